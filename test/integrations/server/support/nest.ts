import { All, Controller, Module, Req, Res } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { ExpressAdapter } from '@nestjs/platform-express';
import { FastifyAdapter } from '@nestjs/platform-fastify';
import { REGISTRATION, RIBBON, RibbonModule } from '../../../../integrations/nestjs/index.ts';

/** A module with this metadata. Decorators are applied as a compiler would. */
export function moduleOf(metadata, module = class {}) {
  Module(metadata)(module);
  return module;
}

function controllerOf(paths, route) {
  class Routes {
    handle(req, res) {
      return route({ req: req.raw ?? req, res: res.raw ?? res, ribbon: req.ribbon });
    }
  }
  Req()(Routes.prototype, 'handle', 0);
  Res({ passthrough: true })(Routes.prototype, 'handle', 1);
  All(paths)(Routes.prototype, 'handle', Object.getOwnPropertyDescriptor(Routes.prototype, 'handle'));
  Controller()(Routes);
  return Routes;
}

export async function nestApp(platform, { ribbonOptions, options, route, paths, tls, imports = [], providers }) {
  const root = moduleOf({
    imports: [...imports, RibbonModule.forRoot({ ...ribbonOptions, instance: options })],
    controllers: [controllerOf(paths ?? (platform === 'fastify' ? '*' : '{*any}'), route)],
    providers,
  });
  const adapter = platform === 'fastify' ? new FastifyAdapter({ https: tls?.server }) : new ExpressAdapter();
  const app = await NestFactory.create(root, adapter, {
    logger: false,
    abortOnError: false,
    httpsOptions: tls?.server,
  });
  return {
    app,
    orders: app.get(REGISTRATION),
    ribbon: app.get(RIBBON),
    server: app.getHttpServer(),
    listen: () => app.listen(0, '127.0.0.1'),
    close: () => app.close(),
  };
}
