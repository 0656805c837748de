// Loaded into every npm that runs outside the sandbox.
const { writeFileSync } = require('node:fs');

// To prepare a git dependency npm starts a second npm, which obeys that repository's .npmrc, and before npm 11
// runs its scripts despite --ignore-scripts. ptapp prepares such a package itself, in the sandbox.
const { _PACOTE_NO_PREPARE_: preparing, npm_execpath: outer } = process.env;
if (preparing || (outer && outer === process.argv[1])) process.exit(0);

require('./npm-orphan.cjs');

// Only npm knows where its configuration is, and asking it would cost another start.
process.on('exit', () => {
  const { PTAPP_NPM_REPORT: report, npm_config_globalconfig: global, npm_execpath: cli } = process.env;
  if (report && global)
    writeFileSync(
      report,
      JSON.stringify({
        global,
        command: cli && [process.execPath, '--require', require.resolve('./npm-orphan.cjs'), cli],
      }),
    );
});

const { PTAPP_NPM_CODE_CACHE: cache } = process.env;
if (cache && process.version.startsWith('v20.') && 'crc32' in require('node:zlib')) require('./npm-speed.cjs')(cache);
