// This file stays CommonJS in the package, so that Node and every bundler resolve axios here as they do for `require`.
exports.requireAxios = () => require('axios');
