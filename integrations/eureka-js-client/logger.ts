import type { EurekaClient } from './types.ts';

const LEVELS = new Map([
  ['debug', 20],
  ['info', 30],
  ['warn', 40],
  ['error', 50],
]);

/** Prints to the console from a level up, as eureka-js-client's default logger does. */
export function consoleLogger(): EurekaClient.LevelledLogger {
  let lowest = LEVELS.get('info')!;
  const printer =
    (level: keyof EurekaClient.Logger) =>
    (...parts: unknown[]): void => {
      if (LEVELS.get(level)! >= lowest) console[level](...parts);
    };
  return {
    debug: printer('debug'),
    info: printer('info'),
    warn: printer('warn'),
    error: printer('error'),
    level(level) {
      if (level) lowest = typeof level === 'number' ? level : (LEVELS.get(level) ?? LEVELS.get('info')!);
      return lowest;
    },
  };
}
