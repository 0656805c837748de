import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import t from 'tap';
import { COMMANDS, RULES, SHIMS } from '../../src/shell/completions.ts';
import { CHECKOUT } from '../support/checkout.ts';
import { makeHome } from '../support/home.ts';

t.test('the man page is that of the present help, and man can show it', async (t) => {
  const home = makeHome(t);
  const page = join(CHECKOUT, 'docs/man/ptapp.1');
  const made = await home.must(process.execPath, ['--import', 'tsx', 'scripts/man.ts'], { cwd: CHECKOUT });
  t.ok(made === readFileSync(page, 'utf8'), 'if not, run: npm run man');
  const { stdout, stderr } = await home.run('man', ['--warnings', '-l', page], { env: { MANWIDTH: '120' } });
  t.equal(stderr, '');
  t.match(stdout, /ptapp shims upgrade\n[\s\S]*--dry-run/);
});

t.test('completions and suggestions know each command that the help lists', async (t) => {
  const home = makeHome(t);
  for (const [path, known] of [[[], COMMANDS] as const, [['shims'], SHIMS] as const, [['rules'], RULES] as const]) {
    const [section = ''] = (await home.must('ptapp', [...path, '--help'])).match(/^Commands.*?\n\n/ms) ?? [];
    const listed = section.match(/(?<=^ {2})[a-z]+/gm) ?? [];
    t.same(listed.filter((name) => name !== 'help').sort(), [...known].sort());
  }
});

t.test("pipx's commands are answered with ours, unless a program has the name", async (t) => {
  const home = makeHome(t);
  t.match(await home.run('ptapp', ['list']), { status: 127, stderr: /Did you mean: ptapp shims list\n/ });
  t.match((await home.run('ptapp', ['upgrade', 'a b'])).stderr, /Did you mean: ptapp shims upgrade 'a b'\n/);
  t.notMatch((await home.run('ptapp', ['--', 'list'])).stderr, /Did you mean/);
  home.write('~/.local/bin/list', '#!/bin/sh\necho mine\n', 0o755);
  t.equal(await home.must('ptapp', ['list']), 'mine\n');
});
