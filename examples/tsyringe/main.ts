// A small shop, wired by tsyringe. Run it with: npx tsx --tsconfig examples/tsconfig.json examples/tsyringe/main.ts
import 'reflect-metadata';
import { container } from 'tsyringe';
import { eureka } from 'ribbonkit/eureka';
import { FETCH, registerRibbon, RULE } from 'ribbonkit/tsyringe';
import { startEstate } from '../support/estate.ts';
import { Flags } from './flags.ts';
import { ReleaseRule } from './release-rule.ts';
import { Shop } from './shop.ts';

const estate = await startEstate('stock', [{ release: 'stable' }, { release: 'next' }]);

registerRibbon(container, {
  plugins: [eureka({ serviceUrls: [estate.registryUrl] })],
  services: { stock: { configure: (own) => own.register(RULE, ReleaseRule) } },
});
const shop = container.resolve(Shop);
await shop.open();

// Play the customer, before and after a flag is switched.
const call = container.resolve(FETCH);
for (const release of ['stable', 'next']) {
  container.resolve(Flags).releases.set('stock', release);
  const response = await call('http://shop/items/7');
  console.log(await response.json());
}

// The shop first: the requests that it finishes still need the ribbon, which goes with the container.
await shop.close();
await container.dispose();
await estate.close();
