export type { RequestRibbon } from '../express/index.ts';
export { RibbonModule } from './ribbon-module.ts';
export { REGISTRATION, RIBBON } from './tokens.ts';
export type * from './types.ts';
