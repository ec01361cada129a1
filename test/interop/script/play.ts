import { send } from '../support/http.ts';
import { changing } from './changing.ts';
import { reading } from './reading.ts';
import { registering } from './registering.ts';
import { AS_JSON } from './steps.ts';

// Registering ends with an id that Spring cannot cancel, so it goes last.
const SCENES = { ...reading, ...changing, ...registering };

/** Sends the whole script to a registry that has never held anything. Maps `scene: step` to request and reply. */
export async function play(url) {
  const transcript = new Map();
  for (const [scene, steps] of Object.entries(SCENES)) {
    for (const [name, ...request] of steps) {
      const title = `${scene}: ${name}`;
      if (transcript.has(title)) throw new Error(`Two steps are called "${title}"`);
      transcript.set(title, { request, reply: await send(url, ...request) });
    }
    const { applications } = JSON.parse((await send(url, 'GET', 'apps', { headers: AS_JSON })).text);
    for (const { app, instanceId, hostName } of applications.application.flatMap(({ instance }) => instance)) {
      await send(url, 'DELETE', `apps/${app}/${encodeURIComponent(instanceId || hostName)}`);
    }
  }
  return transcript;
}
