export const LOGIN = 'RIBBONKIT_USERNAME and RIBBONKIT_PASSWORD';

/** The client's advice, as far as it names options that a command line does not have. */
const CLIENT_ADVICE: readonly (readonly [string | RegExp, string])[] = [
  ['the "serviceUrls" and "tls" options', 'that --url (or the configuration) and the --tls flags are right'],
  ['in the URL or in the "auth" option', `in the URL, in ${LOGIN}, or in RIBBONKIT_TOKEN`],
  ['Check the "auth" option', 'Check RIBBONKIT_TOKEN'],
  [', or raise "requestTimeoutMs"', ', and try again'],
  ['Calls go to the instances last seen until it is back.', 'What is shown may be out of date.'],
  [/(?<=: none is UP \([^)]*\)\.)$/, ' See "ribbonkit apps".'],
  [/ \[ERR_[A-Z_]+\]$/, ''],
];

/** The options of `startRegistry` whose flag is not simply their name in kebab case. */
const IRREGULAR: Readonly<Record<string, string>> = {
  auth: LOGIN,
  'auth.username': 'RIBBONKIT_USERNAME',
  'auth.password': 'RIBBONKIT_PASSWORD',
  tls: '--tls-cert and --tls-key',
  peers: '--peer',
  allowedHosts: '--allowed-host',
};
const REGISTRY_OPTION =
  /(?:option )?"(auth(?:\.\w+)?|tls|peers|allowedHosts|port|host|stateFile|max[A-Z]\w+|\w+Ms)(?:\.\d+)?"/g;

export function clientWording(message: string): string {
  return CLIENT_ADVICE.reduce((text, [advice, instead]) => text.replace(advice, instead), message);
}

/** A message of the registry's, with flags in the place of options. */
export function registryWording(message: string): string {
  const flagOf = (_: string, name: string): string =>
    IRREGULAR[name] ?? `--${name.replace(/[A-Z]/g, '-$&').toLowerCase()}`;
  return message.replace(/^startRegistry: /, '').replace(REGISTRY_OPTION, flagOf);
}
