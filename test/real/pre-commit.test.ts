import t from 'tap';
import { makeBench } from '../shims/bench.ts';
import { REGISTRIES } from './machine.ts';

const CONFIG = `repos:
- repo: local
  hooks:
  - {id: mark, name: mark, language: python, always_run: true, pass_filenames: false, entry: python hook.py}
`;

await t.test("pre-commit's hook runs under its profile, also after its version has gone", async (t) => {
  const home = makeBench(t, { env: REGISTRIES });
  const rules = [
    'exec(**, ...)',
    'write(./**)',
    'write(./.git/hooks/**)',
    'write(~/.cache/**)',
    'write(~/.local/share/virtualenv/**)',
  ];
  await home.install(...rules.flatMap((rule) => ['--allow', rule]), 'pip:pre-commit');
  home.write('.pre-commit-config.yaml', CONFIG);
  const commit = async (file: string): Promise<[number | null, boolean]> => {
    home.write('hook.py', `open(${JSON.stringify(home.at(file))}, "w")\n`);
    await home.must('git', ['add', 'hook.py', '.pre-commit-config.yaml']);
    const { status } = await home.run('git', [
      '-c',
      'user.name=test',
      '-c',
      'user.email=test@example.invalid',
      'commit',
      '-m.',
    ]);
    return [status, home.exists(file)];
  };
  await home.must('git', ['init']);
  await home.must('pre-commit', ['install']);
  t.same(
    [await commit('allowed'), await commit('~/outside')],
    [
      [0, true],
      [1, false],
    ],
  );

  await home.shims('repair', 'pre-commit');
  // The hook would fall back on the shim, if PATH had it.
  home.env.PATH = '/usr/bin:/bin';
  t.same(
    [await commit('allowed-later'), await commit('~/outside')],
    [
      [0, true],
      [1, false],
    ],
  );
});
