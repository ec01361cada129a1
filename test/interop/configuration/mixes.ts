import fc from 'fast-check';
import { stringify } from 'yaml';

const PROFILES = ['dev', 'prod', 'eu', 'tls'];
const SELECTORS = [...PROFILES, '!dev', 'prod & eu', 'dev | tls', 'prod & !eu', 'dev,eu', 'default'];

/** Each key's value in the document with this number, so that a wrong winner shows. Some refer to other keys. */
const VALUES = {
  'spring.application.name': (n) => `shop${n}`,
  'server.port': (n) => `${9000 + n}`,
  'eureka.instance.hostname': (n) => [`host${n}.example.test`, `\${NODE_NAME:node${n}}`][n % 2],
  'eureka.instance.ip-address': (n) => `192.0.2.${n}`,
  'eureka.instance.instance-id': (n) => [`id${n}`, `\${spring.application.name}:\${server.port}:${n}`][n % 2],
  'eureka.instance.health-check-url-path': (n) => `/health${n}`,
  'eureka.instance.status-page-url-path': (n) => [`/info${n}`, `/docs${n}#/`, `http://docs.example.test/${n}`][n % 3],
  'eureka.client.service-url.defaultZone': (n) =>
    `http://r${n}.example.test/eureka${['/', '', ',http://s.example.test/eureka'][n % 3]}`,
  'eureka.instance.prefer-ip-address': (n) => ['true', 'false', 'FALSE'][n % 3],
  'eureka.instance.appname': (n) => `app${n}`,
  'eureka.instance.virtual-host-name': (n) => `vip${n}`,
  'eureka.instance.app-group-name': (n) => `group${n}`,
  'eureka.instance.home-page-url-path': (n) => `/home${n}`,
  'eureka.instance.lease-renewal-interval-in-seconds': (n) => `${1 + (n % 29)}`,
  'eureka.instance.lease-expiration-duration-in-seconds': (n) => `${100 + n}`,
  'eureka.instance.metadata-map.team': (n) => `team${n}`,
  'eureka.instance.metadata-map.tier': (n) => `\${shop.tier:none}-${n}`,
  'eureka.client.registry-fetch-interval-seconds': (n) => `${n}`,
  'shop.tier': (n) => `tier${n}`,
};
const KEYS = Object.keys(VALUES);
/** The main file sets these, for which ribbonkit has defaults of its own. */
const ALWAYS_SET = KEYS.slice(0, 8);

const SPELLINGS = {
  kebab: (key) => key,
  camel: (key) => key.replace(/-(\w)/g, (_, letter) => letter.toUpperCase()),
  snake: (key) => key.replaceAll('-', '_'),
};

const settings = fc.record({
  keys: fc.subarray(KEYS, { minLength: 1, maxLength: 7 }),
  spelling: fc.constantFrom(...Object.keys(SPELLINGS)),
  isNested: fc.boolean(),
});
const profiles = fc.shuffledSubarray(PROFILES, { maxLength: 3 });
const sometimes = (arbitrary) => fc.option(arbitrary, { nil: undefined, freq: 2 });
const file = fc.record({
  first: settings,
  later: fc.array(fc.record({ settings, selector: sometimes(fc.constantFrom(...SELECTORS)) }), { maxLength: 2 }),
  imports: fc.shuffledSubarray(
    ['optional:file:./one.yml', 'optional:file:./more/', 'optional:two.properties', 'optional:configtree:./tree/'],
    { maxLength: 2 },
  ),
});

const FILE_NAMES = [
  'application.properties',
  'application-default.yml',
  'application-dev.yml',
  'application-prod.yml',
  'application-prod.properties',
  'application-eu.yaml',
  'config/application.yml',
  'config/application-dev.properties',
  'config/team/application.yml',
  'config/two.properties',
  'one.yml',
  'one-prod.yml',
  'two.properties',
  'two-eu.properties',
  'more/application.yml',
  'more/application-tls.yml',
];

const recipe = fc.record({
  main: file,
  others: fc.record(Object.fromEntries(FILE_NAMES.map((name) => [name, sometimes(file)]))),
  tree: sometimes(settings),
  variables: sometimes(settings),
  json: sometimes(settings),
  activeInFile: profiles,
  activeInVariable: sometimes(profiles),
  included: sometimes(profiles),
  groupOfProd: sometimes(profiles),
  nodeName: sometimes(fc.constant('node.example.test')),
});

/** `count` sets of `{ files, env }` that mix profiles, documents, imports, formats, spellings and variables. */
export function mixes(count, seed) {
  return fc.sample(recipe, { numRuns: count, seed, unbiased: true }).map(render);
}

function render({ main, others, tree, variables, json, ...rest }) {
  let number = 0;
  const entriesOf = ({ keys, spelling }) => {
    number++;
    return Object.fromEntries(keys.map((key) => [SPELLINGS[spelling](key), VALUES[key](number)]));
  };
  const textOf = (name, { first, later, imports }, extra = {}) => {
    const documents = [
      [first, { ...extra, ...listed('spring.config.import', imports) }],
      ...later.map(({ settings: each, selector }) => [
        each,
        selector && { 'spring.config.activate.on-profile': selector },
      ]),
    ].map(([each, control]) => ({ entries: { ...control, ...entriesOf(each) }, isNested: each.isNested }));
    if (name.endsWith('.properties')) return documents.map(({ entries }) => asProperties(entries)).join('#---\n');
    return documents.map(({ entries, isNested }) => stringify(isNested ? nested(entries) : entries)).join('---\n');
  };

  const first = { ...main.first, keys: [...new Set([...ALWAYS_SET, ...main.first.keys])] };
  const files = {
    'application.yml': textOf(
      'application.yml',
      { ...main, first },
      {
        ...listed('spring.profiles.active', rest.activeInFile),
        ...listed('spring.profiles.include', rest.included),
        ...listed('spring.profiles.group.prod', rest.groupOfProd),
      },
    ),
  };
  for (const [name, content] of Object.entries(others)) if (content) files[name] = textOf(name, content);
  for (const [key, value] of Object.entries(tree ? entriesOf(tree) : {})) {
    // Spring fills no placeholders in a tree's files.
    if (!value.includes('${')) files[`tree/${tree.isNested ? key.replaceAll('.', '/') : key}`] = `${value}\n`;
  }

  const env = { ...listed('SPRING_PROFILES_ACTIVE', rest.activeInVariable) };
  if (rest.nodeName) env.NODE_NAME = rest.nodeName;
  if (json) env.SPRING_APPLICATION_JSON = JSON.stringify(nested(entriesOf(json)));
  for (const [key, value] of Object.entries(variables ? entriesOf({ ...variables, spelling: 'kebab' }) : {})) {
    env[key.toUpperCase().replaceAll('.', '_').replaceAll('-', '')] = value;
  }
  return { files, env };
}

function listed(key, items) {
  return items?.length ? { [key]: items.join() } : {};
}

function asProperties(entries) {
  return Object.entries(entries)
    .map(([key, value]) => `${key}=${value}\n`)
    .join('');
}

function nested(entries) {
  const root = {};
  for (const [key, value] of Object.entries(entries)) {
    const names = key.split('.');
    const last = names.pop();
    names.reduce((parent, name) => (parent[name] ??= {}), root)[last] = value;
  }
  return root;
}
