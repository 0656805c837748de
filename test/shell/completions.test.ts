import t from 'tap';
import { makeBench, withCommands } from '../shims/bench.ts';

const home = makeBench(t);
const SET_UP = {
  bash: ['bash', '--norc', 'eval "$(ptapp completions bash)"'],
  zsh: ['zsh', '-f', 'autoload compinit; compinit -u; eval "$(ptapp completions zsh)"'],
} as const;
/** What is typed before Tab, and the word that it becomes. */
const CASES = [
  ['ptapp shi', 'shims'],
  ['ptapp shims upg', 'upgrade'],
  ['ptapp shims upgrade fm', 'fmtx'],
  ['ptapp uninstall @s/k', '@s/kit'],
  ['ptapp rules add fm', 'fmtx'],
  ['ptapp shims upgrade --dr', '--dry-run'],
  ['ptapp-install --coo', '--cooldown'],
] as const;
await home.install(home.tarball(withCommands('@s/kit', '1.0.0', ['fmtx'])));

for (const [shell, flag, setUp] of Object.values(SET_UP)) {
  await t.test(`Tab in ${shell}`, async (t) => {
    const terminal = home.terminal(shell, [flag]);
    terminal.type(`bindkey -e; ${setUp}; echo rea''dy\r`);
    await terminal.expect('ready');
    for (const [typed, word] of CASES) {
      // Ctrl-A goes to the start of the line, so that the completed words are printed and not run.
      terminal.type(`${typed}\t\x01printf '<%s>' \r`);
      t.match(await terminal.expect(/<ptapp[\w-]*>(<[^\n>]*>)+[^<]/), `<${word}>`, typed);
    }
  });
}

await t.test('completions in fish', async (t) => {
  for (const [typed, word] of CASES) {
    const found = await home.must('fish', [
      '--no-config',
      '-c',
      'ptapp completions fish | source; complete -C $argv[1]',
      typed,
    ]);
    t.equal(found.split(/\s/)[0], word, typed);
  }
});

await t.test('every managing command has help with an example, and is completed', async (t) => {
  const commands = [...(await home.shims('--help')).matchAll(/^ {2}([a-z]+) \[options]/gm)].map(
    (match) => match[1] ?? '',
  );
  t.equal(commands.length, 13);
  t.match(await home.must('ptapp', ['completions', 'bash']), commands.join(' '));
  const others = ['install', 'uninstall', 'try', 'ensurepath', 'completions'];
  for (const words of [...commands.map((command) => ['shims', command]), ...others.map((command) => [command])]) {
    t.match(await home.must('ptapp', [...words, '--help']), /Examples?:\n.*ptapp/, words.join(' '));
  }
  t.equal((await home.ptapp('completions', 'ksh')).status, 2);
});
