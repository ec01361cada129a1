// Usage: node compile.cjs COMPILER_PACKAGE OPTIONS_JSON FILE...
// Prints the errors in those files and in ribbonkit's declarations, and those in its dependencies' that skipLibCheck
// does not hide. An old compiler cannot read the declarations of every framework, and those are not ours to answer for.
const [compiler, json, ...files] = process.argv.slice(2);
const ts = require(compiler);
const dependencies = Object.keys(require('ribbonkit/package.json').dependencies);

const given = { target: 'es2022', strict: true, esModuleInterop: true, types: ['node'], ...JSON.parse(json) };
const { options, errors } = ts.convertCompilerOptionsFromJson(given, '.');
const program = ts.createProgram(files, options);
const sourcesOf = (name) => program.getSourceFiles().filter((it) => it.fileName.includes(`node_modules/${name}/`));
const ours = [...files.map((file) => program.getSourceFile(file)), ...sourcesOf('ribbonkit')];
// got is an ES module only, so under some settings no project can name it, with or without ribbonkit.
const namesGot = ({ file, start, length }) => file?.text.slice(start, start + length) === "'got'";
const diagnostics = [
  ...errors,
  ...program.getOptionsDiagnostics(),
  ...[...ours, ...dependencies.flatMap(sourcesOf)].flatMap((file) => program.getSyntacticDiagnostics(file)),
  ...ours.flatMap((file) => program.getSemanticDiagnostics(file)),
].filter((diagnostic) => !namesGot(diagnostic));
console.log(
  ts.formatDiagnostics(diagnostics, ts.createCompilerHost(options)) ||
    (ours.length > files.length ? 'sound' : 'not found'),
);
