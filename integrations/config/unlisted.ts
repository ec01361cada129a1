import type { Plugin } from '../../core/index.ts';

const done = Promise.resolve();

/** A registrar that does nothing, so that an app's code runs unchanged under a profile that switches registration off. */
export const unlisted: Plugin = {
  name: 'unlisted',
  registrar: {
    register: ({ id, name, port }) => ({
      id: id ?? `${name}:${port}`,
      attempted: done,
      registered: done,
      drainMs: 0,
      setStatus: () => done,
      setMetadata: () => done,
      close: () => done,
    }),
  },
};
