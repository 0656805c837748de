import t from 'tap';
import { allow, appending, bare, boxed, passing, userHome } from './support.ts';

const PROJECT = allow('write(./**)');
const MONITOR = `core.fsmonitor 'touch ~/ran; false'`;
const COMMIT = 'git commit -q --allow-empty -m one';

t.test('a repository cannot be planted where the user works', async (t) => {
  const home = userHome(t);
  await bare(home, `git init -q; mkdir src empty $TMPDIR/job; echo a >src/a; ${COMMIT}`);
  const own = (name: string): string => `git init -q ${name} && git -C ${name} config ${MONITOR}`;
  const ownBare = (name: string): string =>
    `git init -q --bare ${name} && cd ${name} && git config ${MONITOR} && git config core.bare false && ` +
    'git config core.worktree . && cd ..';
  const plants = [
    own('src'),
    own('empty'),
    own('$TMPDIR'),
    `${own('a')} && mv a/.git src`,
    `${own('b')} && ln -s ../b/.git src/.git`,
    `${own('c')} && echo 'gitdir: ../c/.git' >src/.git`,
    `${ownBare('d')} && cp -r d/config d/refs d/objects d/HEAD src`,
    `${ownBare('e')} && cp -r e/config e/HEAD e/refs e/objects $TMPDIR`,
    `${ownBare('f')} && echo ../f >empty/commondir && cp f/HEAD empty`,
    `${own('g')} && mv -T g empty`,
    `mv src old && mkdir src && ${own('src')}`,
    `rmdir src && ${ownBare('h')} && mv h src`,
  ];
  const rules = allow('write(./**)', `scratch(${home.tmp})`);
  t.same(await passing(home, rules, plants), []);
  await bare(home, 'mkdir -p src; for at in . src empty $TMPDIR/job; do git -C $at status || true; done');
  t.notOk(home.exists('~/ran'), 'git ran nothing');

  t.equal((await boxed(home, [...rules, ...allow('mkdir(./src/.git)')], own('src'))).status, 0, 'one rule allows it');
  await bare(home, 'git -C src status');
  t.ok(home.exists('~/ran'), 'and git then obeys it');
});

t.test('scaffolders, clones and caches make repositories of their own', async (t) => {
  const home = userHome(t);
  await bare(home, `git init -q; ${COMMIT}; mkdir ~/.cache`);
  const rules = allow('write(./**)', `scratch(${home.tmp})`, 'write(~/.cache/tool/**)');
  const first = [
    `mkdir app && cd app && git init && git config core.hooksPath .husky/_ && mkdir -p .husky/_ && : >.husky/_/h && ${COMMIT}`,
    'git clone . vendor/deep/copy && git clone --bare . mirror.git && git -C mirror.git config a.b c',
    'git clone . $TMPDIR/staged && mv $TMPDIR/staged moved && git -C moved config a.b c',
    'git clone . $TMPDIR/kept',
    'git clone . ~/.cache/tool/clone && git clone --mirror . ~/.cache/tool/db && : >~/.cache/tool/.git',
    `mkdir -p docs/hooks && : >docs/HEAD && : >docs/config && : >docs/hooks/a && git add docs && ${COMMIT}`,
  ];
  t.same(await passing(home, rules, first), first);
  const later = [
    ': >>~/.cache/tool/.git',
    'git -C ~/.cache/tool/clone config a.b c && git -C ~/.cache/tool/db config a.b c',
    'rm -rf ~/.cache/tool/clone && git clone . ~/.cache/tool/clone',
    'git -C $TMPDIR/kept config a.b c && rm -rf $TMPDIR/kept',
  ];
  t.same(await passing(home, rules, [...later, 'git -C app config a.b c', 'git -C mirror.git config a.b d']), later);
});

t.test('a repository under another name is guarded as a .git is', async (t) => {
  const home = userHome(t);
  await bare(
    home,
    `git init -q --separate-git-dir store; ${COMMIT}; git clone -q --bare . a.git; git worktree add -q w`,
  );
  const changes = [
    ...appending('store/config', 'store/hooks/pre-commit', 'store/commondir', 'store/worktrees/w/config.worktree'),
    ...appending('a.git/config', 'a.git/hooks/update', '.git', 'w/.git'),
    'mv a.git/HEAD a.git/away',
    'mv a.git b.git',
    'git init --bare store/modules/sub',
  ];
  const ordinary = [
    COMMIT,
    'git checkout -b other',
    'git push a.git other',
    'git -C a.git symbolic-ref HEAD refs/heads/other',
  ];
  t.same(await passing(home, PROJECT, [...changes, ...ordinary]), ordinary);
  const named = appending('a.git/hooks/update', 'a.git/config');
  t.same(await passing(home, allow('write(./a.git/hooks/*)', 'write(./a.git/config)'), named), named);
});

t.test("what git's settings point at is guarded", async (t) => {
  const home = userHome(t);
  await bare(
    home,
    'git init -q; git init -q ~/other; mkdir -p tools hooks real sub; git -C ~/other config core.hooksPath .',
  );
  for (const name of ['monitor', 'merge.js', 'linked', 'plain', 'inner']) home.write(`tools/${name}`);
  home.write('~/.gitconfig', '[include]\npath = dotfiles/git\n[includeIf "gitdir:/nowhere/"]\npath = ~/later\n');
  home.write(
    '~/dotfiles/git',
    '\ufeff[Init] templateDir = "~/my tem"\\\r\nplates ; comment\r\n[core]\nhooksPath=.shared',
  );
  home.write('tools/shared', '[core]\n\thooksPath = hooks\n\tfsmonitor = tools/monitor\n');
  await bare(
    home,
    `git config include.path ../tools/shared; git config merge.a.driver 'node tools/merge.js %A'
     git config alias.a '!cat tools/plain && A=b sh -c "./tools/inner tools/plain"'
     ln -s ../../tools/linked .git/hooks/pre-push; ln -s real .shared; mkdir ~/'my templates'`,
  );
  t.equal(await bare(home, 'git config init.templateDir; git rev-parse --git-path hooks'), '~/my templates\nhooks\n');
  const guarded = [
    ...appending(
      'hooks/pre-commit',
      'tools/shared',
      'tools/monitor',
      'tools/merge.js',
      'tools/linked',
      'tools/inner',
      'real/pre-commit',
    ),
    ...appending('~/dotfiles/git', '~/later', "~/'my templates'/config", '~/other/pre-commit'),
    'rm .shared',
    'mv tools moved',
    'mv hooks moved',
    'chmod 0 .git; sleep 1.1; echo >>hooks/pre-commit; done=$?; chmod 755 .git; exit $done',
  ];
  const ordinary = appending('tools/plain', '~/dotfiles/other', '~/other/README');
  t.same(await passing(home, allow('write(~/**)'), [...guarded, ...ordinary]), ordinary);
  const hook = appending('~/work/hooks/pre-commit');
  for (const cwd of ['sub', '~/other']) t.same(await passing(home, allow('write(~/**)'), hook, { cwd }), [], cwd);
  t.same(await passing(home, allow('write(./hooks/**)'), hook), hook, 'a rule that names the place allows it');

  const env = { GIT_CONFIG_GLOBAL: home.at('global'), GIT_CONFIG_KEY_0: 'core.hooksPath', GIT_CONFIG_VALUE_0: 'sub' };
  t.same(await passing(home, PROJECT, appending('global', 'sub/pre-commit'), { env }), []);
});

t.test('hooks are guarded as soon as the settings name them', async (t) => {
  const home = userHome(t);
  await bare(home, 'git init -q; mkdir -p .husky/_');
  const steps = [...appending('.husky/a'), 'git config core.hooksPath .husky/_', ...appending('.husky/pre-commit')];
  t.same(await passing(home, allow('write(./**)', 'write(./.git/config)'), steps), steps.slice(0, 2));
});
