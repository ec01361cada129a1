const MODULES = { server: 'server', service: 'service', oracle: 'oracle' };
const WITH_RIBBON = {
  hasRibbon: true,
  transports: ['Jersey'],
  modules: { server: 'ribbon-server', service: 'ribbon-service' },
};

/**
 * The Spring Cloud release trains, newest first, each with its default transport first. `modules` gives the Maven
 * module for each role, and `maven` the properties that the modules need. Trains with Ribbon run on Java 8.
 */
export const KNOWN_TRAINS = [
  {
    name: '2025.1',
    cloud: '2025.1.5',
    boot: '4.0.10',
    transports: ['RestClient', 'WebClient', 'Jersey'],
    modules: { ...MODULES, catalog: 'catalog' },
  },
  {
    name: '2025.0',
    cloud: '2025.0.0',
    boot: '3.5.16',
    transports: ['RestTemplate', 'RestClient', 'WebClient', 'Jersey'],
    modules: { ...MODULES, admin: 'admin' },
  },
  {
    ...WITH_RIBBON,
    name: 'Hoxton',
    cloud: 'Hoxton.SR12',
    boot: '2.3.12.RELEASE',
    modules: { ...WITH_RIBBON.modules, oracle: 'oracle' },
    maven: {
      'server.starter': 'netflix-eureka-server',
      'zuul.starter': 'netflix-zuul',
      'eureka.starter': 'netflix-eureka-client',
      'feign.starter': 'openfeign',
    },
  },
  {
    ...WITH_RIBBON,
    name: 'Dalston',
    cloud: 'Dalston.SR5',
    boot: '1.5.22.RELEASE',
    maven: {
      'server.starter': 'eureka-server',
      'zuul.starter': 'zuul',
      'eureka.starter': 'eureka',
      'feign.starter': 'feign',
    },
  },
];

const picked = process.env.SPRING_TRAIN;

/** Every train, or the one that SPRING_TRAIN picks. */
export const ALL_TRAINS = KNOWN_TRAINS.filter(({ name }) => name === (picked ?? name));
if (ALL_TRAINS.length === 0)
  throw new Error(`SPRING_TRAIN must be one of ${KNOWN_TRAINS.map(({ name }) => name).join(', ')}`);

/** The trains that Spring still supports, or the one that SPRING_TRAIN picks. */
export const TRAINS = ALL_TRAINS.filter(({ hasRibbon }) => picked || !hasRibbon);

/** For a test that needs one train in particular, whatever SPRING_TRAIN says. */
export function trainNamed(name) {
  return KNOWN_TRAINS.find((train) => train.name === name);
}
