// axios declares its types twice. This gives a CommonJS project the option that index.ts gives an ES module one.
import type {} from 'axios';
import type { HttpCallOptions } from '../http/options.ts' with { 'resolution-mode': 'import' };

declare module 'axios' {
  interface AxiosRequestConfig {
    /** Balancing options for this call. */
    ribbon?: HttpCallOptions;
  }
}
