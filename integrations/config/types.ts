import type { EurekaOptions } from '../../plugins/eureka/options.ts';
import type { Logger } from '../../plugins/shared/logger.ts';
import type { InstanceOptions } from '../ribbon/instance-options.ts';
import type { RibbonOptions } from '../ribbon/types.ts';

/** Options of `loadConfig`. */
export interface ConfigOptions {
  /** Where the `application` and `bootstrap` files are, there or in its `config/`. Default: the working directory. */
  readonly dir?: string | undefined;
  /** One file to read instead, with the profile files beside it. A relative path starts from `dir`. */
  readonly file?: string | undefined;
  /** Variables, which beat files and fill placeholders. Default `process.env`. */
  readonly env?: Readonly<Record<string, string | undefined>>;
  /** The active profiles; the later wins. Default: `spring.profiles.active`. */
  readonly profiles?: string | readonly string[] | undefined;
  /** Options of `eureka()` that files cannot hold, such as `tls` or a token hook. They beat the files. */
  readonly eureka?: EurekaOptions;
  /** Where warnings go, those of the ribbon too. Default: stderr. */
  readonly logger?: Logger;
}

/** What `loadConfig` resolves to: the options of each part. */
export interface Config {
  /** For `createRibbon()`. Its `plugins` hold `eureka(config.eureka)` already, so it serves one ribbon. */
  readonly ribbon: RibbonOptions;
  /** For `registration()`. */
  readonly instance: InstanceConfig;
  /** For `app.listen()`. */
  readonly server: ServerConfig;
  /** For `eureka()` or `new EurekaClient()`. */
  readonly eureka: EurekaOptions;
}

/** The host and id are absent unless configured, and so is the port when `server.port` is 0. */
export type InstanceConfig = Pick<InstanceOptions, 'name'> &
  Partial<
    Pick<
      InstanceOptions,
      | 'id'
      | 'host'
      | 'port'
      | 'secure'
      | 'zone'
      | 'metadata'
      | 'status'
      | 'homePath'
      | 'healthPath'
      | 'infoPath'
      | 'appPaths'
    >
  >;

/** Where the app should listen. */
export interface ServerConfig {
  /** `server.port`. Default 8080. */
  readonly port: number;
  /** `server.address`. Default: none, which means every interface. */
  readonly host?: string;
}
