import { inject, injectable } from 'tsyringe';
import type { BalancedFetch } from 'ribbonkit/fetch';
import { FETCH } from 'ribbonkit/tsyringe';

/** The client of the `stock` service. A test gives it any function as `FETCH`. */
@injectable()
export class Stock {
  constructor(@inject(FETCH) private readonly fetch: BalancedFetch) {}

  async levelOf(item: string): Promise<unknown> {
    const response = await this.fetch(`http://stock/levels/${encodeURIComponent(item)}`);
    if (!response.ok) throw new Error(`The stock service answered ${response.status}.`);
    return response.json();
  }
}
