export { checkRegistrar, type CheckRegistrarOptions } from './check-registrar.ts';
export { checkFilter, checkList, type CheckOptions, checkPing, checkRule, checkUpdater } from './checks.ts';
export {
  fakeCall,
  type FakeCallOptions,
  type FakeContext,
  fakeContext,
  type FakeContextOptions,
  type FakeReport,
  fakeServers,
} from './fakes.ts';
export { simulate } from './simulate.ts';
export type { ServerBehaviour, SimulatedServer } from './simulated-server.ts';
export type { SimulationOptions } from './simulation-options.ts';
export type { SimulationResult } from './tally.ts';
