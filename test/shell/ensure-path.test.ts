import { lstatSync, symlinkSync } from 'node:fs';
import t from 'tap';
import { type Bench, makeBench, withCommands } from '../shims/bench.ts';

const withoutBin = (home: Bench): string => home.env.PATH?.replace(`${home.bin}:`, '') ?? '';

for (const [shell, flags] of [
  ['bash', '-ic'],
  ['bash', '-lc'],
  ['zsh', '-lic'],
  ['fish', '-c'],
  ['dash', '-lc'],
] as const) {
  await t.test(`twice, for ${shell} ${flags}`, async (t) => {
    const home = makeBench(t);
    const folder = home.at(`~/it's $a "b" \\ é`);
    const env = { SHELL: `/bin/${shell}`, PATH: withoutBin(home), PTAPP_BIN_DIR: folder };
    t.match(await home.must('ptapp', ['ensurepath'], { env }), 'Added');
    t.notMatch(await home.must('ptapp', ['ensurepath'], { env }), 'Added');
    const path = await home.must(shell, [flags, 'printenv PATH'], { env });
    t.equal(path.split(':').filter((entry) => entry === folder).length, 1);
  });
}

await t.test('a start-up file keeps its content, and stays a link', async (t) => {
  const home = makeBench(t);
  symlinkSync(home.write('~/dotfiles/bashrc', 'alias a=b'), home.at('~/.bashrc'));
  home.write('~/.bash_profile');
  const env = { SHELL: '/bin/bash' };
  t.match(await home.must('ptapp', ['ensurepath'], { env }), 'on PATH already');
  t.equal(home.read('~/.bashrc'), 'alias a=b');
  const { files } = JSON.parse(
    await home.must('ptapp', ['ensurepath', '--json'], { env: { ...env, PATH: withoutBin(home) } }),
  );
  t.strictSame(
    files,
    ['~/.bashrc', '~/.bash_profile'].map((file) => ({ file: home.at(file), added: true })),
  );
  t.match(home.read('~/dotfiles/bashrc'), /^alias a=b\n\n# .*\nptapp_bin="\$HOME\/\.local\/bin";.*\n$/);
  t.ok(lstatSync(home.at('~/.bashrc')).isSymbolicLink());
});

await t.test('a copy that comes earlier on PATH is named, and --force gets ahead of it', async (t) => {
  const home = makeBench(t);
  await home.install(home.tarball(withCommands('tool', '1.0.0', ['tool'])));
  const copy = home.write('~/early/tool', '#!/bin/sh\necho unsandboxed\n', 0o755);
  const env = { SHELL: '/bin/bash', PATH: `${home.at('~/early')}:${home.env.PATH}` };
  t.match((await home.run('ptapp', ['ensurepath'], { env })).stderr, copy);
  await home.must('ptapp', ['ensurepath', '--force'], { env });
  t.equal(await home.must('bash', ['-c', '. ~/.bashrc; tool'], { env }), 'tool 1.0.0\n');
});
