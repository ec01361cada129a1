// The far end of children.ts: loads one module and calls its exports when asked.
const loading = import(process.argv[2]);

process.on('disconnect', () => process.exit());
process.on('message', ({ id, name, args }) => {
  loading
    .then((module) => module[name](...args))
    .then((result) => process.send({ id, result }))
    .catch((error) => process.send({ id, error: new Error(`${name}() failed: ${error?.stack ?? error}`) }));
});
