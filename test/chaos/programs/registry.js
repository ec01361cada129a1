import { serveCommands, settings } from './control.js';

const { startRegistry } = await import(settings.entry ?? 'ribbonkit/registry');
const { url, port } = await startRegistry(settings.registry);
serveCommands({}, { url, port });
