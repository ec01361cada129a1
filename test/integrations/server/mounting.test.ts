import express from 'express';
import Koa from 'koa';
import * as assert from 'uvu/assert';
import { suite } from '../../support/suite.ts';
import { startApp } from './support/app.ts';
import { frameworks } from './support/frameworks.ts';

const test = suite('mounting the middleware');

const MISMATCHES = {
  koa: {
    registration: frameworks['express 5'].registration,
    listener: (middleware) =>
      new Koa()
        .use((ctx, next) => next().catch((error) => (ctx.body = error.message)))
        .use(middleware)
        .callback(),
  },
  express: {
    registration: frameworks['koa 3'].registration,
    listener: (middleware) => express().use(middleware, (error, _req, res, _next) => res.send(error.message)),
  },
};

for (const [name, mismatch] of Object.entries(MISMATCHES)) {
  test(`on ${name}, the other framework's middleware fails each request and names the right one`, async ({ defer }) => {
    const { get } = await startApp(mismatch, defer);
    for (const path of ['/health', '/items']) assert.match((await get(path)).body, `from "ribbonkit/${name}"`);
  });
}

test.run();
