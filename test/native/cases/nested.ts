/** A shim that a sandboxed tool starts is served by the running engine, under its own profile. */
import { ALLOW_OK, lines, type Scenario } from '../harness/scenario.ts';

const both = (name: string): string => `call mkdirat AT_FDCWD ok/${name} 0777 , mkdirat AT_FDCWD no/${name} 0777`;
const inner = { allow: ['write(~/work/no/**)'] };

export const nested: readonly Scenario[] = [
  {
    name: 'a nested shim and its children have its profile, and the parent keeps its own',
    shims: { inner },
    steps: [
      [`box sh 'inner ${both('a')}; probe ${both('b')}'`, lines('EPERM ok', 'ok EPERM')],
      [`box exec inner sh 'probe ${both('c')}; box ${both('d')}'`, lines('EPERM ok', 'ok EPERM')],
      ['asked', lines('mkdir(./ok/a)', 'mkdir(./no/b)', 'mkdir(./ok/c)', 'mkdir(./no/d)')],
    ],
  },
  {
    name: 'a nested shim passes on state and status',
    shims: { inner },
    steps: [
      'for runner in probe inner; do box odd "$(command -v $runner)" name state >$runner.out; done',
      ['diff probe.out inner.out; head -n 1 inner.out', 'argument name'],
      ["box status inner sh 'kill -TERM $$'", 'signal TERM'],
    ],
  },
  {
    name: 'starting a shim is an exec like any other',
    box: { judgeExec: true },
    shims: { inner },
    steps: [['box exec inner exit 0; asked', 'exec(~/.local/bin/inner, [inner, exit, 0])']],
  },
  {
    name: 'a launch record that the tool wrote itself widens nothing',
    shims: { inner },
    steps: [
      String.raw`{ cat "$DATA/tools/inner/current/launch/inner"; printf 'trust-all=1\0'; } >ok/launch`,
      [`"$ENGINE" shim ok/launch x ${both('a')}`, 'ok ok'],
      [`keeping no box exec "$ENGINE" shim "$PWD/ok/launch" x ${both('b')}`, /^(ok EPERM)?$/],
      [`keeping no box exec "$ENGINE" run 5 5<ok/launch`, ''],
    ],
  },
  {
    name: 'calling the engine directly does not get round the question about a shim',
    box: { judgeExec: true, allow: [ALLOW_OK, 'exec(**/ptapp-engine, _)'] },
    shims: { inner },
    steps: [
      [`keeping no box exec "$ENGINE" shim "$DATA/tools/inner/current/launch/inner" x ${both('a')}`, /^(ok EPERM)?$/],
    ],
  },
  {
    name: 'a supervisor that is short of descriptors never takes a shim for a plain program',
    shims: { inner },
    steps: [
      'mkfifo go ok/pid',
      `for limit in $(seq 8 20) 200; do
        box sh "echo >ok/pid; read -r _ <go; inner ${both('x$limit')}" >/dev/null 2>&1 &
        read -r _ <ok/pid; probe call prlimit64 $(status_of $! TracerPid) RLIMIT_NOFILE u64:$limit,$limit NULL
        echo >go; wait
      done >/dev/null`,
      ['ls -d ok/x* no/x200 2>/dev/null; true', 'no/x200'],
    ],
  },
  {
    name: 'a strict shim inside a run that is not strict',
    isolated: true,
    shims: { inner: { strict: true, allow: ['connect(a.test:7000)'] } },
    steps: [
      'echo secret >.env && export MY_TOKEN=secret && serve stream inet:127.0.0.2:7000 && serve stream inet:127.0.0.1:7000',
      'probe resolver inet:127.0.0.53:53 a.test=127.0.0.2',
      [
        `box sh 'inner sh "cat .env ok/file; echo x\\$MY_TOKEN"; cat .env; echo $MY_TOKEN'; asked`,
        lines('old', 'x', 'secret', 'secret', 'read(./.env)'),
      ],
      [
        "box sh 'inner dial a.test 7000; inner dial 127.0.0.1 7000; probe dial 127.0.0.1 7000'",
        lines('hello', 'EPERM', 'hello'),
      ],
    ],
  },
];
