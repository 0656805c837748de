/** The main job under each host that the probe imitates. PTAPP_TEST_HOST runs all the other scenarios there. */
import { lines, type Scenario, type Step } from '../harness/scenario.ts';

const ONLY_HERE: Step = `[ $HOST = plain ] || skip 'this picks its own host'`;
const EXCLUSIVE = 'O_WRONLY+O_CREAT+O_EXCL';
const NO_NEW_PRIVILEGES = 'prctl PR_SET_NO_NEW_PRIVS long:1 NULL NULL NULL';

/** Before each connect, puts a socket that would need no check into the supervisor's queue. Prints each errno. */
const PLANTING = `
import os, socket, sys
harmless = socket.socket()
for path in sys.argv[1:]:
    harmless.connect_ex(("127.0.0.1", 1))
    channel = socket.socket(fileno=os.dup(max(map(int, os.listdir("/proc/self/fd")))))
    socket.send_fds(channel, [b"x"], [harmless.fileno()])
    print(socket.socket(socket.AF_UNIX).connect_ex(path))`;

const mainJob = (host: string): Scenario => ({
  name: `under ${host}: files, sockets and a nested strict shim are judged`,
  isolated: true,
  shims: { inner: { strict: true } },
  steps: [
    ONLY_HERE,
    `under() { probe host ${host} "$@"; }; echo secret >.env`,
    [
      `under box call =openat AT_FDCWD ok/new ${EXCLUSIVE} 0666 , aside 1 , fchmod %1 0600 , openat AT_FDCWD no/new ${EXCLUSIVE} 0666`,
      '3 ok EPERM',
    ],
    ['stat -c %a ok/new; asked', lines('600', 'open(./no/new, create+write)')],
    [
      'under box call socket AF_UNIX SOCK_STREAM 0 , bind %1 unix:no/s , aside 1 , bind %1 unix:ok/s; ls -d */s; asked',
      lines('ok EPERM ok', 'ok/s', 'mknod(./no/s)'),
    ],
    [
      `under box sh 'inner sh "cat .env ok/file"; cat .env; inner call socket AF_INET SOCK_STREAM 0 , listen %1 1'; asked`,
      lines('old', 'secret', 'ok EPERM', 'read(./.env)', 'listen(0.0.0.0:0)'),
    ],
  ],
});

export const hosts: readonly Scenario[] = [
  ...['docker', 'docker-ptrace', 'podman', 'wsl', 'listener', 'old', 'wsl+docker'].map(mainJob),
  {
    name: "the ptrace transport's socket takes no number from a program, and is replaced when closed",
    steps: [
      ONLY_HERE,
      `ulimit -Sn 6; open='=openat AT_FDCWD ok/file O_WRONLY'`,
      [
        'probe host wsl box call $open , $open , $open , $open , close_range 4 2000 0 , $open , $open , $open',
        '3 4 5 EMFILE ok 4 5 EMFILE',
      ],
      `ulimit -Sn 20; for runner in probe box; do probe host wsl $runner sh ': >ok/file; ulimit -Sn; exec ls /proc/self/fd' >$runner.out; done`,
      ['diff probe.out box.out; head -n 2 box.out', lines('20', '0')],
    ],
  },
  {
    name: 'a descriptor that a program plants in that socket is not taken for the one that its call names',
    isolated: true,
    box: { allow: ['connect(~/work/ok/s)'] },
    needs: ['/usr/bin/python3'],
    steps: [
      ONLY_HERE,
      'serve stream unix:no/s no.log && serve stream unix:ok/s ok.log',
      [
        `probe host docker box exec /usr/bin/python3 -BIc '${PLANTING}' no/s ok/s; callers no.log`,
        lines('1', '0', '0'),
      ],
    ],
  },
  {
    name: "as a container's first process, a run passes on signals and its status",
    only: 'root',
    needs: ['unshare'],
    steps: [
      'first() { exec unshare --pid --fork --mount-proc "$@"; }; (first true) || skip \'namespaces cannot be made here\'',
      ["(first box sh 'echo $PPID; exit 3'); echo $?", lines('1', '3')],
      ['(first box call waitid 0 0 buffer 5 NULL)', 'ECHILD'],
      `first box sh 'trap "exit 7" TERM; : >ok/ready; while :; do sleep 0.05; done' &`,
      ["await '[ -e ok/ready ]'; kill $(cat /proc/$!/task/$!/children); wait $!; echo $?", '7'],
    ],
  },
  {
    name: "a program's own filter still refuses a call that the supervisor would perform",
    steps: [
      [
        `box call ${NO_NEW_PRIVILEGES} , seccomp SECCOMP_SET_MODE_FILTER 0 filter:mkdirat , ` +
          'mkdirat AT_FDCWD ok/new 0777 , unlinkat AT_FDCWD ok/file 0; ls ok | grep -c "new\\|^file"',
        lines('ok ok EPERM ok', '0'),
      ],
    ],
  },
];
