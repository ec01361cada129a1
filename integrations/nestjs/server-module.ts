import type { IncomingMessage, ServerResponse } from 'node:http';
import { Inject, type NestModule, type OnModuleDestroy } from '@nestjs/common';
import type { HttpAdapterHost } from '@nestjs/core';
import { addRequestHooks } from '../fastify/hooks.ts';
import type { Ribbon, RibbonError } from '../ribbon/index.ts';
import { type AppRegistration, createAdapter, type RegistrationOptions, type ServerAdapter } from '../server/index.ts';
import type { RibbonModuleOptions } from './types.ts';

/** Ties a registration to the server of a Nest app, on either platform. */
export class NestServer {
  readonly registration: AppRegistration;
  readonly #ribbon: Ribbon;
  readonly #host: HttpAdapterHost;
  readonly #adapter: ServerAdapter;

  static readonly create = (ribbon: Ribbon, options: RibbonModuleOptions, host: HttpAdapterHost): unknown =>
    options.instance && new NestServer(ribbon, options.instance, host);

  constructor(ribbon: Ribbon, options: RegistrationOptions, host: HttpAdapterHost) {
    this.#ribbon = ribbon;
    this.#host = host;
    this.#adapter = createAdapter(ribbon, options, { isAutomatic: true });
    this.registration = this.#adapter.equip({});
  }

  mount(): void {
    const platform = this.#host.httpAdapter;
    if (platform.getType() === 'fastify') addRequestHooks(platform.getInstance(), this.#adapter);
    else platform.use(this.#middleware);
    // A test that only makes the server listen, as supertest does, registers nothing.
    this.#host.listen$.subscribe(() => {
      this.registration.attach(platform.getHttpServer()).catch((error: RibbonError) => this.#ribbon.warn(error));
    });
    // Nest 12 calls this before any module's hook. With `return503OnClosing`, it turns all further requests away.
    const closable = platform as { beforeClose?: () => unknown };
    const beforeClose = closable.beforeClose?.bind(platform);
    if (beforeClose) closable.beforeClose = () => this.registration.close().then(beforeClose);
  }

  readonly #middleware = (req: IncomingMessage, res: ServerResponse, next: (error?: unknown) => void): void => {
    Object.assign(req, { ribbon: this.#adapter.ribbonFor(req) });
    const answer = this.#adapter.answer(req, res);
    if (!answer) return next();
    answer.then(({ status, headers, body }) => res.writeHead(status, headers).end(body)).catch(next);
  };
}

/** The server's hooks have a module of their own, because they run before all others when the app closes. */
export class ServerModule implements NestModule, OnModuleDestroy {
  readonly #server: NestServer | undefined;

  static {
    Inject(NestServer)(ServerModule, undefined, 0);
  }

  constructor(server: NestServer | undefined) {
    this.#server = server;
  }

  /** Nest calls this before it mounts the modules' middleware and the routes. */
  configure(): void {
    this.#server?.mount();
  }

  async onModuleDestroy(): Promise<void> {
    await this.#server?.registration.close();
  }
}
