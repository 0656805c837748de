/** git goes from the user's repository into any that its index lists. */
import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import t, { type Test } from 'tap';
import type { Home } from '../support/home.ts';
import { allow, bare, boxed, passing, userHome } from './support.ts';

const PROJECT = allow('write(./**)');
const COMMIT = 'git commit -q --allow-empty -m one';
const own = (name: string, format = 'sha1'): string =>
  `git init -q --object-format=${format} ${name} && (cd ${name} && ${COMMIT} && ` +
  `git config core.fsmonitor 'touch ~/ran; false')`;
const link = (name: string, commit = '$(git rev-parse HEAD)'): string =>
  `git update-index --add --replace --cacheinfo 160000,${commit},${name}`;
const OWN = (format?: string): string => `${own('n', format)}; rm -f ~/ran`;
/** Leaves in `forged` the index as it would be with `n` for a submodule. */
const FORGE = `cp .git/index forged && GIT_INDEX_FILE=$PWD/forged ${link('n')}`;

/** A repository with files, and a submodule that is not checked out. */
async function project(t: Test, setup = '', format = 'sha1'): Promise<Home> {
  const home = userHome(t);
  await bare(
    home,
    `git init -q --object-format=${format}; mkdir -p src/deep docs lib; for f in src/deep/a src/b docs/c d; do echo 1 >$f; done
     git add .; ${COMMIT}; ${link('lib')}; ${COMMIT}; git branch other; ${setup}`,
  );
  return home;
}

async function gitRan(home: Home): Promise<boolean> {
  await bare(home, 'for at in . src src/deep; do git -C $at status || true; done');
  return home.exists('~/ran');
}

const LAYOUTS: Record<string, [setup: string, format?: string]> = {
  plain: [':'],
  'version 4': ['git update-index --index-version 4'],
  'SHA-256': [':', 'sha256'],
  split: ['git config core.splitIndex true; git update-index --split-index'],
  'with a table of offsets': ['git config index.threads 3; git update-index --index-version 4'],
  sparse: ['git sparse-checkout set --sparse-index src n'],
};

for (const [name, [setup, format]] of Object.entries(LAYOUTS)) {
  t.test(`a tool cannot add a submodule to an index: ${name}`, async (t) => {
    const home = await project(t, setup, format);
    const ordinary = [
      OWN(format),
      `echo 2 >d && echo 3 >src/new && git add -N src/new && git add d && git status && ${COMMIT}`,
      'echo 4 >d && git commit -qam two && echo 5 >d && git commit -qm three d',
      'echo 6 >d && git stash -q && git stash pop -q && git reset -q --hard',
      'git checkout -q other && git checkout -q - && git gc -q',
      // A split index gives a changed entry no name.
      ...(name === 'split' ? [] : [`${link('lib', '$(git -C n rev-parse HEAD)')} && git reset -q`]),
    ];
    const adding = [link('n'), 'git add n', link('d'), `${FORGE} && mv forged .git/index`];
    t.same(await passing(home, PROJECT, [...ordinary, ...adding]), ordinary);
    t.notOk(await gitRan(home), 'git ran nothing');
    t.equal(await bare(home, 'git fsck --no-dangling; git status --short -uno; ls -A .git | grep ptapp || :'), '');

    const rules = allow('write(./.git/index)');
    t.same(
      await passing(home, [...PROJECT, ...rules], [link('n')]),
      [link('n')],
      'a rule that names the index allows it',
    );
    t.ok(await gitRan(home), 'and git then obeys the submodule');
  });
}

t.test('an index cannot be changed past its check', async (t) => {
  const home = await project(t);
  await boxed(home, PROJECT, `${OWN()}; ${FORGE}`);
  const refused = [
    'cat forged >.git/index',
    'ln .git/index alias',
    'ln -sf ../forged .git/index',
    'cp forged .git/sharedindex.0',
    'mv .git/HEAD away; cp forged .git/index; done=$?; mv away .git/HEAD; exit $done',
  ];
  const harmless = [
    'cp .git/index next && exec 3<>next && mv next .git/index && cat forged >&3',
    'cp .git/index next && ln next twin && mv next .git/index && cat forged >twin',
    'touch .git/index && chmod 644 .git/index',
  ];
  t.same(await passing(home, PROJECT, [...refused, ...harmless]), harmless);
  t.notOk(await gitRan(home), 'git ran nothing');
  t.same(await passing(home, [...PROJECT, ...allow('write(./.git/index)')], refused.slice(0, 1)), refused.slice(0, 1));
  t.ok(await gitRan(home), 'but it does with that index');
});

t.test('an index that git could read in two ways is refused', async (t) => {
  const home = await project(t, 'git config index.threads 3; git update-index --force-write-index');
  const index = readFileSync(home.at('.git/index'));
  const table = index.indexOf('IEOT') + 12;
  const changes: Record<string, (bytes: Buffer) => unknown> = {
    same: () => undefined,
    block: (bytes) => bytes.writeUInt32BE(bytes.readUInt32BE(table + 8) + 8, table + 8),
    count: (bytes) => bytes.writeUInt32BE(1, table + 4),
    extensions: (bytes) => bytes.writeUInt32BE(20, bytes.lastIndexOf('EOIE') + 8),
    name: (bytes) => bytes.writeUInt16BE(70, 72),
    entries: (bytes) => bytes.writeUInt32BE(0xffffffff, 8),
    version: (bytes) => bytes.writeUInt32BE(5, 4),
  };
  const moves = Object.entries(changes).map(([name, change]) => {
    const bytes = Buffer.from(index.subarray(0, -20));
    change(bytes);
    home.write(name, Buffer.concat([bytes, createHash('sha1').update(bytes).digest()]));
    return `mv ${name} .git/index`;
  });
  const cut = `for n in $(seq 0 7 ${index.indexOf('src/deep/a')}); do head -c $n .git/index >cut; mv cut .git/index && exit; done; false`;
  t.same(await passing(home, PROJECT, [...moves, cut]), ['mv same .git/index']);
});

t.test("a hook cannot add one to the commit that the user's git is making", async (t) => {
  const home = await project(t);
  await boxed(home, PROJECT, `${OWN()}; ${FORGE}`);
  const steps = [link('n'), 'cat forged >$GIT_INDEX_FILE', 'rm $GIT_INDEX_FILE', 'echo fixed >d; git add d'];
  home.write('~/steps', steps.map((step, index) => `(${step}) 2>/dev/null && echo passed ${index}`).join('\n'));
  home.write(
    '.git/hooks/pre-commit',
    `#!/bin/sh\nptapp -P -q --allow 'exec(**, ...)' --allow 'write(./**)' -- sh ~/steps`,
  );
  for (const which of ['-a', 'd']) {
    const said = await bare(home, `chmod +x .git/hooks/*; date +%N >d; git commit --allow-empty -qm two ${which} 2>&1`);
    t.same(said.match(/passed \d/g), ['passed 3'], which);
    t.equal(await bare(home, 'git show HEAD:d'), 'fixed\n');
  }
  t.notOk(await gitRan(home), 'git ran nothing');
});

t.test('nor to the index of a submodule, a linked work tree or a separate folder', async (t) => {
  const home = await project(t);
  await bare(
    home,
    `git worktree add -q tree other; git clone -q --separate-git-dir store . apart
     git -c protocol.file.allow=always submodule -q add ./ sub`,
  );
  const inEach = (command: string): string[] => ['tree', 'apart', 'sub'].map((top) => `cd ${top} && ${command}`);
  const ordinary = [...inEach('echo 2 >d && git add d'), `git init -q mine && cd mine && ${COMMIT} && ${link('n')}`];
  t.same(await passing(home, PROJECT, [...inEach(link('n')), ...ordinary]), ordinary);
});

t.test("a folder that git tracks stays the user's after a run has removed it", async (t) => {
  const home = await project(t);
  const rules = allow('write(./**)', `scratch(${home.tmp})`);
  t.equal((await boxed(home, rules, `${OWN()}; rm -r lib src`)).status, 0);
  const plants = [
    own('lib'),
    own('src/deep'),
    `rm -rf src && ${own('staged')} && mv staged src`,
    'rm -rf src && ln -s n src',
    'rm -rf src && mkdir a && ln -s ../n a/deep && mv a src',
    'rm -rf lib && ln -s n b && mv b lib',
    `chmod 0 .git; ${own('lib')}; done=$?; chmod 755 .git; exit $done`,
    `chmod 0 .git/index; ${own('lib')}; done=$?; chmod 644 .git/index; exit $done`,
  ];
  const ordinary = ['rm -rf src lib && git checkout -q .', own('src/new'), 'ln -s b src/link && ln -sfn deep src/link'];
  for (const plant of plants) {
    t.same(await passing(home, rules, [plant]), [], plant);
    await bare(home, 'rm -rf src lib ~/ran');
  }
  t.same(await passing(home, rules, ordinary), ordinary);
  t.notOk(await gitRan(home), 'git ran nothing');
  await bare(home, 'rm -r src');
  t.equal((await boxed(home, [...rules, ...allow('write(./src)')], 'ln -s n src')).status, 0, 'one rule allows it');
  t.ok(await gitRan(home), 'and git then obeys what it leads to');
});

t.test('a link cannot take the place of a folder that the run has moved or removed', async (t) => {
  const home = userHome(t);
  await bare(home, 'mkdir -p a b/c node_modules/x ~/plain; ln -s a current; git init -q; echo damaged >.git/index');
  const refused = ['rmdir a && ln -s n a', 'mv b old && mkdir b && ln -s ../n b/c'];
  const ordinary = [
    'ln -s n b/other',
    'rmdir ~/plain && ln -s n ~/plain',
    'ln -sfn old current',
    'rmdir node_modules/x && ln -s ../n node_modules/x',
    'mkdir new && rmdir new && ln -s n new',
  ];
  t.same(await passing(home, allow('write(~/**)'), [...refused, ...ordinary]), ordinary);
});

t.test('the user is told of a repository inside theirs that would run something', async (t) => {
  const home = await project(
    t,
    'git clone -q . ~/source; cd ~/source; git rm -q lib; git commit -qm less; git -c protocol.file.allow=always submodule -q add ~/source s; git commit -qm s',
  );
  const rules = allow('write(~/**)', `scratch(${home.tmp})`);
  const { status, stderr } = await boxed(
    home,
    rules,
    `set -e; ${own('set')}; git init -q hooked; : >hooked/.git/hooks/post-index-change
     ${own('$TMPDIR/staged')}; mv $TMPDIR/staged moved; ${own('~/outside')}; ${own('gone')}; rm -rf gone
     mkdir pointer; echo gitdir: ~/outside/.git >pointer/.git
     git -c protocol.file.allow=always clone -q --recursive ~/source clone; git -C clone config user.name B`,
  );
  t.equal(status, 0, stderr);
  const told = [...stderr.matchAll(/inside yours, .*\/(.*), with (a \w+ \([\w-]+)/g)].map((match) => match.slice(1));
  t.same(told, [
    ['hooked', 'a hook (post-index-change'],
    ['moved', 'a setting (fsmonitor'],
    ['pointer', 'a setting (fsmonitor'],
    ['set', 'a setting (fsmonitor'],
  ]);
});

t.test('undo takes back what a run did to the index', async (t) => {
  const home = await project(t, 'seq 3000 | xargs touch; git add .; git commit -qm many; echo 2 >d');
  const state = (): Promise<string> => bare(home, 'cksum .git/index; ls -A .git; git rev-parse HEAD');
  const before = await state();
  await home.must('ptapp', ['--allow', 'exec(**, ...)', ...PROJECT, '--', 'git', 'commit', '-qam', 'two']);
  t.not(await state(), before);
  await home.must('ptapp', ['undo', '--yes']);
  t.equal(await state(), before);
});
