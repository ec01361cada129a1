import { serveCommands, settings } from './control.js';
import { startRegistry } from 'ribbonkit/registry';

const { url, port } = await startRegistry(settings.registry);
serveCommands({}, { url, port });
