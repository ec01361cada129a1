import { isIP } from 'node:net';
import { type Instance, RibbonError, within } from '../../../core/index.ts';
import { Trouble } from '../reporter.ts';
import type { Runtime } from '../runtime.ts';
import type { Nodes } from '../transport/nodes.ts';
import { parseRegistryUrl } from '../transport/registry-url.ts';
import { parseRange } from './address-range.ts';
import type { Network } from './network.ts';

const LOOKUP_MS = 2000;

export interface Address {
  readonly host: string;
  readonly ipAddress: string;
}

const isWildcard = (address: string | undefined): boolean => address === '0.0.0.0' || address === '::';
const isLoopback = (address: string): boolean => address === '::1' || address.startsWith('127.');
const isLinkLocal = (address: string): boolean => /^(169\.254\.|fe80:)/i.test(address);

/** Finds the address that one instance advertises. It is asked before each heartbeat, so a move is noticed. */
export class AddressFinder {
  readonly #runtime: Runtime;
  readonly #nodes: Nodes;
  readonly #instance: Instance;
  readonly #network: Network | undefined;
  readonly #trouble: Trouble;
  #lastRouted: string | undefined;

  constructor(runtime: Runtime, nodes: Nodes, instance: Instance, network?: Network) {
    this.#runtime = runtime;
    this.#nodes = nodes;
    this.#instance = instance;
    this.#network = network;
    this.#trouble = new Trouble(runtime.reporter);
  }

  async find(signal: AbortSignal): Promise<Address> {
    const { host, boundAddress } = this.#instance;
    const given = this.#runtime.settings.instance;
    const ipAddress =
      given.ipAddress ??
      [host, boundAddress].find((address) => address && isIP(address) && !isWildcard(address)) ??
      (await this.#discover(signal));
    return { host: given.preferIpAddress ? ipAddress : (host ?? ipAddress), ipAddress };
  }

  async #discover(signal: AbortSignal): Promise<string> {
    const network = this.#network ?? (await import('./network.ts')).systemNetwork;
    const { addressRange, preferIpAddress } = this.#runtime.settings.instance;
    const { name, host, boundAddress } = this.#instance;
    const isCalledByAddress = !host || preferIpAddress;
    const inRange = addressRange && network.addresses().find(parseRange(addressRange)!);
    if (inRange) return inRange;
    if (addressRange && isCalledByAddress) {
      const message = `"${name}" cannot register: this machine has no address in ${addressRange}. Correct "addressRange", or set "host".`;
      throw new RibbonError('ERR_NO_ADDRESS', message);
    }
    const address = await this.#routed(network, signal);
    if (isLoopback(address) && isWildcard(boundAddress) && isCalledByAddress) {
      const message = `"${name}" listens on every interface but advertises ${address}, which only this machine can call. Set the "host" option to the address that its callers use.`;
      this.#trouble.report(new RibbonError('ERR_LOOPBACK_ADVERTISED', message));
    }
    return address;
  }

  async #routed(network: Network, signal: AbortSignal): Promise<string> {
    const { clock, settings } = this.#runtime;
    const isServed = (address: string): boolean => this.#instance.boundAddress !== '0.0.0.0' || isIP(address) === 4;
    const route = async (): Promise<string> => {
      const target = settings.proxy ? parseRegistryUrl(settings.proxy) : (await this.#nodes.inOrder())[0];
      return network.addressTowards(new URL(target!.base).hostname.replace(/^\[|\]$/g, ''));
    };
    // The registry's name may not resolve until it is up. That is for the request to report.
    const routed = await within(clock, { limitMs: LOOKUP_MS, signal }, route).catch(() => this.#lastRouted);
    if (routed && isServed(routed)) return (this.#lastRouted = routed);
    if (routed && isLoopback(routed)) return '127.0.0.1';
    const others = network.addresses().filter((one) => isServed(one) && !isLoopback(one) && !isLinkLocal(one));
    return others.find((address) => isIP(address) === 4) ?? others[0] ?? '127.0.0.1';
  }
}
