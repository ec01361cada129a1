// Apps that share one server, in a process of their own. Each reply says which process gave it.
import express from 'express';
import { registration } from '../../integrations/express/index.ts';
import { createRibbon } from '../../integrations/ribbon/index.ts';
import { eureka } from '../../plugins/eureka/index.ts';

const { registry, names, port = 0, advertised, vipAddress } = JSON.parse(process.argv[2]!);
const ribbon = createRibbon({ plugins: [eureka({ serviceUrls: [registry], instance: { vipAddress } })] });
const apps = names.map((name) => registration(ribbon, { name, ...advertised }));
const server = express()
  .use(apps)
  .use((_request, response) => response.send(names.join()))
  .listen(port, '127.0.0.1');
await Promise.all(apps.map((app) => app.attach(server).then(() => app.registered)));
process.send!(server.address().port);
process.on('disconnect', () => process.exit());
