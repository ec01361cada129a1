import { environmentDocuments } from './environment.ts';
import type { Family } from './files.ts';
import { Layers } from './layers.ts';
import { Placeholders } from './placeholders.ts';
import { matchesProfiles } from './profile-expression.ts';
import { type Document, type Environment, invalid, type Property } from './property.ts';

/** A profile's name becomes part of a file's. */
const PROFILE_NAME = /^[\p{L}\p{N}_][\p{L}\p{N}_.+@-]{0,99}$/u;
const MAX_PROFILES = 100;
const MAX_SELECTOR_LENGTH = 1024;
const SELECTOR_KEYS = ['spring.config.activate.on-profile', 'spring.profiles'];
/** The variable by which Spring recognises each platform. */
const PLATFORMS = { kubernetes: 'KUBERNETES_SERVICE_HOST', cloud_foundry: 'VCAP_APPLICATION', heroku: 'DYNO' };

/** Finds the active profiles, and lays the documents that apply to them in Spring's order. */
export async function activate(
  families: readonly Family[],
  env: Environment,
  chosen: readonly string[] | undefined,
): Promise<{ profiles: string[]; layers: Layers }> {
  const overrides = environmentDocuments(env);
  if (chosen) overrides.push([{ key: 'spring.profiles.active', value: chosen.join(), origin: 'the given profiles' }]);

  const bases: Document[][] = [];
  for (const family of families) bases.push((await family()).filter((document) => suitsPlatform(document, env)));
  const unconditional = [...bases.flat().filter((document) => selectorOf(document).length === 0), ...overrides];
  const placeholders = new Placeholders(new Layers(unconditional));
  const profiles = activeProfiles(unconditional, placeholders);

  const documents: Document[][] = [];
  for (const [index, family] of families.entries()) {
    documents.push(bases[index] ?? []);
    for (const profile of profiles) documents.push(await family(profile));
  }
  const applies = (document: Document): boolean =>
    suitsPlatform(document, env) && isSelected(selectorOf(document), profiles, placeholders);
  return { profiles, layers: new Layers([...documents.flat().filter(applies), ...overrides]) };
}

/** Included profiles, then active ones, each followed by the members of its group. The later wins. */
function activeProfiles(documents: readonly Document[], placeholders: Placeholders): string[] {
  const layers = new Layers(documents);
  const profiles = new Set<string>();
  const add = (items: readonly Property[]): void => {
    for (const name of listed(items, placeholders)) {
      const [place = { origin: 'the profiles' }] = items;
      if (!PROFILE_NAME.test(name))
        throw invalid(place, `names the profile "${name}". Use letters, digits and dashes.`);
      if (profiles.has(name)) continue;
      if (profiles.add(name).size > MAX_PROFILES) throw invalid(place, `passes the limit of ${MAX_PROFILES} profiles.`);
      add(layers.find(`spring.profiles.group.${name}`));
    }
  };
  for (const document of documents.toReversed()) add(new Layers([document]).find('spring.profiles.include'));
  add(layers.find('spring.profiles.active'));
  if (profiles.size === 0) add(layers.find('spring.profiles.default'));
  if (profiles.size === 0) add([{ key: 'spring.profiles.default', value: 'default', origin: 'the defaults' }]);
  return [...profiles];
}

function selectorOf(document: Document): Property[] {
  const layers = new Layers([document]);
  return SELECTOR_KEYS.flatMap((key) => layers.find(key)).filter(({ value }) => value.trim());
}

function isSelected(selector: readonly Property[], profiles: readonly string[], placeholders: Placeholders): boolean {
  const [place] = selector;
  if (!place) return true;
  return listed(selector, placeholders).some((expression) => {
    const result = expression.length > MAX_SELECTOR_LENGTH ? undefined : matchesProfiles(expression, profiles);
    if (result === undefined) throw invalid(place, 'is not a profile expression. Write it like "prod & (eu | us)".');
    return result;
  });
}

function suitsPlatform(document: Document, env: Environment): boolean {
  const [wanted] = new Layers([document]).find('spring.config.activate.on-cloud-platform');
  const [platform = 'none'] = Object.entries(PLATFORMS).find(([, variable]) => env[variable]) ?? [];
  return !wanted || wanted.value.toLowerCase().replace('-', '_') === platform;
}

function listed(items: readonly Property[], placeholders: Placeholders): string[] {
  const names = placeholders.valueOf(items).text.split(',');
  return names.map((name) => name.trim().replace(/^(["'])(.*)\1$/, '$2')).filter(Boolean);
}
