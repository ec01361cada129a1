import { startRegistry } from '../../../../integrations/registry/index.ts';

process.on('disconnect', () => process.exit(1));
process.send((await startRegistry({ port: 0, stateFile: process.argv[2] })).url);
