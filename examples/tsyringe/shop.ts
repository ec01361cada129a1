import express from 'express';
import { inject, singleton } from 'tsyringe';
import type { Ribbon } from 'ribbonkit';
import { type AppRegistration, registration } from 'ribbonkit/express';
import { RIBBON } from 'ribbonkit/tsyringe';
import { Stock } from './stock.ts';

/** The web app, which registers itself as `shop`. */
@singleton()
export class Shop {
  readonly #app = express();
  readonly #registration: AppRegistration;

  constructor(@inject(RIBBON) ribbon: Ribbon, @inject(Stock) stock: Stock) {
    const middleware = registration(ribbon, { name: 'shop', drainMs: 0 });
    this.#registration = middleware;
    this.#app.use(middleware);
    this.#app.get('/items/:id', async (req, res) => {
      res.json({ item: req.params.id, stock: await stock.levelOf(req.params.id) });
    });
  }

  async open(): Promise<void> {
    await this.#registration.attach(this.#app.listen(0, '127.0.0.1'));
  }

  close(): Promise<void> {
    return this.#registration.close();
  }
}
