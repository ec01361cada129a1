// A supervisor keeps its children's output, so they tell the test what happens through a file.
const { appendFileSync } = require('node:fs');

exports.note = (event) => appendFileSync(process.env.NOTES, `${process.pid} ${event}\n`);
exports.note('started');
