// An app with every default, for a supervisor to run. With WORKERS, it is the primary of a cluster of them.
const cluster = require('node:cluster');
const express = require('express');
const { createRibbon } = require('ribbonkit');
const { eureka } = require('ribbonkit/eureka');
const { registration } = require('ribbonkit/express');
const { note } = require('./note.cjs');

const { REGISTRY, PORT = 0, WORKERS } = process.env;

if (WORKERS && cluster.isPrimary) {
  for (let count = 0; count < Number(WORKERS); count++) cluster.fork();
} else {
  const metadata = { pid: String(process.pid) };
  const orders = registration(createRibbon({ plugins: [eureka({ serviceUrls: [REGISTRY] })] }), {
    name: 'orders',
    metadata,
  });
  const app = express().use(orders, (_req, res) => setTimeout(() => res.send('ok'), 50));
  const server = app.listen(Number(PORT), '127.0.0.1').on('close', () => note('closed'));
  void orders.attach(server);
}
