/** A program that is allowed what it does cannot tell that it is sandboxed. */
import { lines, type Scenario, type Step } from '../harness/scenario.ts';

const sameStatus = (script: string, status: string): Step => [
  `probe status probe sh '${script}'; probe status box sh '${script}'`,
  lines(status, status),
];

/** Steps on a terminal that runs an interactive shell, which then exits. */
const atPrompt = (...steps: string[]): string =>
  `PS1='ready> ' probe terminal 'expect:ready> ' ${steps.join(' ')} 'line:exit 0' -- sh -i`;
const key = (octal: string): string => `"type:$(printf '\\${octal}')"`;
const CTRL_C = key('003');
const CTRL_Z = key('032');

export const transparency: readonly Scenario[] = [
  {
    name: 'pipelines in a loop see no EINTR',
    steps: [
      [
        "inside ok box sh 'for i in $(seq $ROUNDS); do printf x | tr x y | tee out >/dev/null || echo failed; done; cat out' 2>&1",
        'y',
      ],
    ],
  },
  {
    name: 'a FIFO opens from either end first, and holds nobody else up',
    steps: [
      ["alike sh 'mkfifo p; echo hi >p & wc -c <p; wait'", '3'],
      ["alike sh 'echo hi >p & sleep 0.1; mkdir a; wc -c <p; wait'", '3'],
      ["alike sh 'wc -c <p & sleep 0.1; echo hi >p; wait'", '3'],
      ["alike sh 'for i in $(seq 40); do mkfifo p$i; echo $i >p$i & done; mkdir b; cat p?* | wc -l; wait'", '40'],
      ['alike call openat AT_FDCWD p O_WRONLY+O_NONBLOCK', 'ENXIO'],
    ],
  },
  {
    name: 'an open that really blocks is interrupted by a signal, and leaves no writer behind',
    steps: [
      'mkfifo ok/p',
      [
        `box sh 'trap "echo caught" USR1; (until [ -e ok/done ]; do sleep 0.1; kill -USR1 $$; done) & ` +
          `true >ok/p || echo interrupted; trap "" USR1; : >ok/done; wait' | sort -u`,
        lines('caught', 'interrupted'),
      ],
      [
        `box sh 'echo x >ok/p & sleep 0.1; kill -9 $!; wait; sleep 0.2; probe call openat AT_FDCWD ok/p O_NONBLOCK , =read %1 buffer long:1'`,
        'ok 0',
      ],
    ],
  },
  {
    name: 'files are made once among busy threads and a fast timer',
    steps: [
      ['inside ok box storm $((ROUNDS * 2)) $TICK', /^\d+ made, timer fired$/],
      '[ $(ls ok | grep -c "file[0-9]") = $((ROUNDS * 2)) ]',
    ],
  },
  {
    name: 'the terminal and new ptys need no question',
    box: {},
    steps: [
      ['probe terminal expect:ok -- box call openat AT_FDCWD /dev/tty O_RDWR; asked', 'exit 0'],
      [`box terminal expect:hello expect:again -- sh -c 'echo hello >/dev/tty; echo again >$(tty)'; asked`, 'exit 0'],
      ['box call openat AT_FDCWD /dev/tty O_RDWR; asked', 'ENXIO'],
      [
        `probe terminal expect:inner -- box sh 'probe terminal expect:x -- sh -c "echo x >/dev/tty" && echo inner'`,
        'exit 0',
      ],
    ],
  },
  {
    name: 'a tool cannot type into its terminal',
    steps: [['probe terminal expect:EPERM -- box call ioctl 0 TIOCSTI a', 'exit 0']],
  },
  {
    name: '/dev/stdout reaches a terminal, a pipe and a file',
    box: {},
    steps: [
      ["probe terminal expect:ab -- box sh 'echo ab >/dev/stdout'", 'exit 0'],
      ["box sh 'echo a >/dev/stdout; echo b >>/dev/stderr; echo c >/dev/fd/1' 2>&1 | cat", lines('a', 'b', 'c')],
      ["echo earlier >out; box sh 'echo a >/dev/stdout' >>out; cat out; asked", 'a'],
    ],
  },
  {
    name: 'a grandchild renames itself through /proc/self/comm',
    box: { allow: ['write(/proc/**)'] },
    steps: [
      [
        `box sh '( (printf renamed >/proc/self/comm; read -r name </proc/self/comm; echo $name); : ); cat /proc/$$/comm; :'`,
        lines('renamed', 'sh'),
      ],
    ],
  },
  {
    name: 'an orphan writes long after the command has returned, and a pipe does not wait for it',
    steps: [
      'mkfifo go',
      ["box sh '( (exec >/dev/null 2>&1; cat go; echo late >ok/new) & ); echo early' 2>&1 | cat", 'early'],
      [': >go; await "[ -s ok/new ]"; cat ok/new', 'late'],
    ],
  },
  {
    name: 'the supervisor goes when the last process does',
    steps: [
      `pid=$(box sh 'cat /proc/self/status' | awk '/^TracerPid/ { print $2 }') && [ $pid != 0 ] && await "ended $pid"`,
    ],
  },
  {
    name: 'Ctrl-Z stops a loop, and fg resumes it',
    steps: [
      `echo ': >ok/log; echo be""gun; while [ ! -e stop ]; do echo x >>ok/log; done; echo fini""shed' >loop`,
      [
        atPrompt(
          `'line:box sh ". ./loop"' expect:begun ${CTRL_Z} expect:Stopped 'expect:ready> '`,
          `'run:sleep 0.1; a=$(cat ok/log | wc -c); sleep 0.3; [ $a = $(cat ok/log | wc -c) ]'`,
          `'run:cat ok/log >before' line:fg 'run:while cmp -s ok/log before; do sleep 0.02; done; : >stop'`,
          "expect:finished 'expect:ready> '",
        ),
        'exit 0',
      ],
    ],
  },
  {
    name: 'Ctrl-C at a Python prompt runs its handler once',
    needs: ['/usr/bin/python3'],
    steps: [
      [
        `probe terminal 'expect:>>> ' 'line:import signal; calls = []' 'expect:>>> ' ` +
          `'line:_ = signal.signal(2, lambda *_: (calls.append(1), print("hand" + "led")))' 'expect:>>> ' ` +
          `'run:sleep 0.2' ${CTRL_C} expect:handled 'line:print("sum", 1+1, len(calls))' 'expect:sum 2 1' ` +
          `'line:exit()' -- box exec /usr/bin/python3 -qB`,
        'exit 0',
      ],
    ],
  },
  {
    name: 'Ctrl-C ends a sleep, and TERM reaches the handler once',
    steps: [
      [`probe terminal expect:begun ${CTRL_C} -- box sh 'echo begun; exec sleep 99'`, 'signal INT'],
      `box sh 'trap "echo handled; stop=1" TERM; : >ok/ready; until [ $stop ]; do sleep 0.05; done; sleep 0.1' >result & tool=$!`,
      'await "[ -e ok/ready ]" && supervisor=$(status_of $tool TracerPid) && kill $tool',
      ['wait $tool; echo $?; cat result; await "ended $supervisor"', lines('0', 'handled')],
    ],
  },
  {
    name: 'the wait status is the same',
    steps: [
      'ulimit -c 0',
      sameStatus('kill -SEGV $$', 'signal SEGV'),
      sameStatus('exit 139', 'exit 139'),
      sameStatus('kill -KILL $$', 'signal KILL'),
      sameStatus('kill -TRAP $$', 'signal TRAP'),
      sameStatus('exit 0', 'exit 0'),
      ["{ probe status sh -c 'exec box exec yes >&5' >result; } 5>&1 | true; cat result", 'signal PIPE'],
    ],
  },
  {
    name: 'the wait status is the same after a question',
    steps: [["ulimit -c 0; probe status box sh 'mkdir no/new; kill -SEGV $$'", 'signal SEGV']],
  },
  {
    name: 'environment, descriptors, umask, limits, signals and arguments are the same',
    steps: [
      String.raw`for runner in probe box; do probe odd "$(command -v $runner)" 'my name' state '' -- "$(printf '\377')" >$runner.out; done`,
      ['diff probe.out box.out', ''],
      [
        "grep -aE '^(argument my|variable A|descriptor (0|200) |umask|ignored|pending|alarm)' box.out | cut -d ' ' -f 1,2",
        lines(
          'argument my',
          'variable A=1',
          'variable A=2',
          'descriptor 200',
          'umask 157',
          'ignored 1',
          'pending 10',
          'ignored 13',
          'ignored 17',
          'alarm 1',
        ),
      ],
    ],
  },
  {
    name: 'the tool has the pid that the shell started, and the same parent',
    steps: ["box sh 'echo $$ $PPID' >result & wait", '[ "$(cat result)" = "$! $$" ]'],
  },
  {
    name: 'a run can start with its standard descriptors closed, or in a folder that is gone',
    steps: [
      [
        'box call mkdirat AT_FDCWD ok/a 0777 , mkdirat AT_FDCWD no/a 0777 <&- >&- 2>&-; ls -d */a; asked',
        lines('ok/a', 'mkdir(./no/a)'),
      ],
      [
        '(cd ok/empty && rmdir ../empty && box call mkdirat AT_FDCWD ~/work/ok/b 0777 , mkdirat AT_FDCWD c 0777)',
        'ok ENOENT',
      ],
    ],
  },
  {
    name: 'a setuid program fails, and ptapp says why',
    only: 'user',
    steps: [
      `program=$(find /usr/bin/su /usr/bin/passwd "$STAGE/bin/setuid" -perm -4000 | head -n 1); [ "$program" ] || skip 'there is none'`,
      ['box call execve $program u64:@x,@--help,0 NULL 2>err; cat err', /^EPERM\nptapp: .*setuid/],
    ],
  },
  {
    name: 'a debugger is told that it cannot attach',
    steps: [['box call ptrace long:PTRACE_TRACEME NULL NULL NULL 2>err; cat err', /^EPERM\nptapp: .*(debug|trace)/]],
  },
];
