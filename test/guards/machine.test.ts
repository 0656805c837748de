import t from 'tap';
import { trustedPath } from '../../src/base/trusted-path.ts';
import { allow, appending, bare, passing, userHome } from './support.ts';

const HOME = allow('write(~/**)');

t.test('a wide rule reaches no settings or tools that run later', async (t) => {
  const home = userHome(t);
  const paths = [
    ...['.cargo/bin/node', '.local/lib/python3.11/site-packages/a.pth', '.claude/settings.json', '.codex/config.toml'],
    ...['.config/Code/User/tasks.json', '.nvm/versions/node/v22/bin/npm', '.local/share/pipx/venvs/a/bin/a'],
    ...['.local/share/uv/tools/a/bin/a', '.npm/_npx/1/a.js', '.aws/config', '.config/i3/config', '.config/sway/config'],
  ].map((path) => home.write(`~/${path}`));
  t.same(await passing(home, HOME, appending(...paths, '~/notes')), appending('~/notes'));
  const named = appending('~/.claude/settings.json', '~/.aws/config');
  t.same(await passing(home, allow('write(~/.claude/**)', 'write(~/.aws/config)'), named), named);
});

t.test("the folders on the run's PATH are guarded, with what their commands load", async (t) => {
  const home = userHome(t);
  const loaded = [
    '~/apps/lib/node_modules/a/a.js',
    '~/envs/a/bin/a',
    '~/envs/a/lib/python3.12/a.py',
    '~/base/lib/a.pth',
  ];
  for (const path of [...loaded, '~/envs/a/pyvenv.cfg', '~/apps/bin/sub/a', '~/real/a']) home.write(path);
  await bare(home, 'ln -s ~/envs/a/bin/a ~/apps/bin/a; ln -s real ~/link');
  const folders = ['~/apps/bin', '~/missing/bin', '~/link'].map((folder) => home.at(folder));
  const env = { PATH: [...folders, home.env.PATH].join(':'), PYTHONUSERBASE: home.at('~/base') };
  const changes = [
    ...appending('~/apps/bin/git', '~/real/git', ...loaded),
    'ln -s work ~/missing',
    'mkdir -p ~/made/bin && : >~/made/bin/git && mv ~/made ~/missing',
    'mv ~/apps ~/moved',
    'rm ~/link',
  ];
  const ordinary = appending('~/apps/README', '~/apps/bin/sub/a');
  t.same(await passing(home, HOME, [...changes, ...ordinary], { env }), ordinary);
  const named = appending('~/apps/bin/a-tool');
  t.same(await passing(home, allow('write(~/apps/bin/*)'), named, { env }), named);
  const offPath = appending('~/real/git', ...loaded);
  t.same(await passing(home, HOME, offPath), offPath, 'with another PATH they are ordinary files');
});

t.test("a project's environments can be written, and ptapp runs nothing from them", async (t) => {
  const home = userHome(t);
  const folders = ['.venv/bin', 'node_modules/.bin', 'mine/bin'].map((folder) => home.mkdir(folder));
  const env = { PATH: [...folders, '.', home.env.PATH].join(':'), VIRTUAL_ENV: home.at('mine') };
  const plants = [...folders, '.'].map((at) => `printf '#!/bin/sh\\n: >~/ran\\n' >${at}/node && chmod +x ${at}/node`);
  t.same(await passing(home, allow('write(./**)'), plants, { env }), plants);
  await home.must('ptapp', ['rules', 'show'], { env });
  t.notOk(home.exists('~/ran'));
  t.same(await passing(home, HOME, plants.slice(0, 3), { env, cwd: home.mkdir('~/other') }), [], 'not from elsewhere');

  home.enter();
  process.env.VIRTUAL_ENV = env.VIRTUAL_ENV;
  const kept = ['/opt/venv/bin', home.at('~/.venv/bin'), home.at('bin'), '/usr/bin'];
  t.equal(trustedPath([...folders, '', '.', 'bin', `${folders[0]}/`, ...kept].join(':')), kept.join(':'));
});
