import type { FactoryProvider, ModuleMetadata, Type } from '@nestjs/common';
import type { HttpOptions } from '../http/index.ts';
import type { RibbonOptions } from '../ribbon/index.ts';
import type { AppRegistration, RegistrationOptions } from '../server/index.ts';

/** Options of `RibbonModule.forRoot`: those of `createRibbon`, and two more. */
export interface RibbonModuleOptions extends RibbonOptions {
  /** The options of `registration`. Default: none, for an app that only calls services. */
  readonly instance?: RegistrationOptions | undefined;
  /** Options for `HttpService`, as `loadBalanced` takes them; `false` leaves it alone. Default: none. */
  readonly http?: HttpOptions | false | undefined;
}

/** A provider of the options, for `useClass` and `useExisting`. */
export interface RibbonOptionsFactory {
  createRibbonOptions(): RibbonModuleOptions | Promise<RibbonModuleOptions>;
}

/** Options of `RibbonModule.forRootAsync`. Give one of `useFactory`, `useClass` and `useExisting`. */
export interface RibbonModuleAsyncOptions extends Pick<ModuleMetadata, 'imports'> {
  /** Makes the options from what `inject` names. */
  readonly useFactory?: FactoryProvider<RibbonModuleOptions>['useFactory'];
  /** The tokens of the factory's arguments. */
  readonly inject?: FactoryProvider['inject'];
  /** A class that the module instantiates. */
  readonly useClass?: Type<RibbonOptionsFactory>;
  /** A provider of one of the imported modules. */
  readonly useExisting?: Type<RibbonOptionsFactory>;
}

/** The app's registration. The module attaches it, and Nest's `close` stops it. */
export type NestRegistration = Omit<AppRegistration, 'attach' | 'close'>;
