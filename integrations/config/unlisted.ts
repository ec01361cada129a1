import type { Plugin } from '../../core/index.ts';

const done = Promise.resolve();

/** Registers nowhere. As in Spring, a profile that switches registration off leaves the app's code running as it is. */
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
