import { realpathSync } from 'node:fs';
import t from 'tap';
import { which } from '../../src/base/which.ts';
import { NpmSettings } from '../../src/install/npm/program/settings.ts';
import { enterHome } from '../support/installer.ts';

t.test("npm's configuration is read as npm reads it", async (t) => {
  const home = enterHome(t, { env: { NPM_CONFIG_FETCH_RETRIES: '7', PART: 'p' } });
  home.write('~/moved/etc/npmrc', 'tag=global\nfetch-timeout=5 ; seconds\n');
  const lines = ['prefix=~/moved', 'tag = "a#b"', `cache=~/\${PART}\\#c # mine`, 'ignore-scripts', 'fetch-retries=1'];
  home.write('~/.npmrc', `\uFEFF${lines.join('\r\n')}`);
  const settings = new NpmSettings(realpathSync(which('npm') ?? ''), process.execPath);
  const told = JSON.parse(await home.must('npm', ['config', 'list', '--json']));
  for (const key of ['tag', 'fetch-timeout', 'fetch-retries', 'ignore-scripts']) {
    t.equal(settings.get(key), String(told[key]), key);
  }
  t.same([settings.path('cache'), settings.prefix, settings.globalFile], [told.cache, told.prefix, told.globalconfig]);
});
