export { type ContainerOptions, type ContainerServiceOptions, registerRibbon } from './register-ribbon.ts';
export * from './tokens.ts';
