// The main job, with each module named in full so that a bundler finds it.
const modules = {
  axios: require('axios'),
  express: require('express'),
  got: require('got'),
  koa: require('koa'),
  ribbonkit: require('ribbonkit'),
  'ribbonkit/axios': require('ribbonkit/axios'),
  'ribbonkit/eureka': require('ribbonkit/eureka'),
  'ribbonkit/express': require('ribbonkit/express'),
  'ribbonkit/fetch': require('ribbonkit/fetch'),
  'ribbonkit/got': require('ribbonkit/got'),
  'ribbonkit/koa': require('ribbonkit/koa'),
  'ribbonkit/registry': require('ribbonkit/registry'),
};

void require('./main-job.cjs')((name) => modules[name]);
