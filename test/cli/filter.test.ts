import { readFileSync } from 'node:fs';
import t from 'tap';
import { makeHome } from '../support/home.ts';

t.test('the BPF that it exports is what the engine is given', async (t) => {
  const home = makeHome(t);
  await home.must('sh', [
    '-c',
    'ptapp -q -- true && ptapp filter --bpf >base.bpf && ptapp filter --bpf --strict >reads.bpf',
  ]);
  for (const name of ['base.bpf', 'reads.bpf']) {
    t.same(readFileSync(home.at(name)), readFileSync(home.at(`~/.local/share/ptapp/runtime/current/${name}`)));
  }
  t.notSame(readFileSync(home.at('base.bpf')), readFileSync(home.at('reads.bpf')));
});

t.test('the pseudo code names every call, even one that libseccomp does not know', async (t) => {
  const home = makeHome(t);
  const text = await home.must('ptapp', ['filter']);
  t.equal(await home.must('ptapp', ['filter', '--pfc']), text);
  const { calls } = JSON.parse(await home.must('ptapp', ['filter', '--json']));
  t.same(
    calls.filter(({ name }: { name: string }) => !text.includes(`syscall "${name}"`)),
    [],
  );
  t.match(text, /"setxattrat" \(463\).*\n.*\n\s*action NOTIFY;/);
});

t.test('two forms at once, and BPF on a terminal, are usage errors', async (t) => {
  const home = makeHome(t);
  t.match(await home.run('ptapp', ['filter', '--pfc', '--bpf']), { status: 2, stdout: /^$/ });
  t.equal((await home.terminal('ptapp', ['filter', '--bpf']).done).status, 2);
});
