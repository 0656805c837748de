/** The rows of the syscall table that are not about changing a file. table.test.ts checks that none is left out. */
import { ALLOW_OK, lines, type Scenario, type Step } from '../harness/scenario.ts';

/** Each has arguments with which the kernel, if it got the call, would reject it or change only the caller. */
const NEVER: readonly string[] = [
  ...['NS', 'USER', 'PID', 'NET', 'IPC', 'UTS', 'CGROUP'].map(
    (kind) => `clone long:CLONE_NEW${kind}+SIGCHLD NULL NULL NULL NULL`,
  ),
  ...['NS', 'USER', 'PID', 'NET', 'IPC', 'UTS', 'CGROUP', 'TIME'].map((kind) => `unshare long:CLONE_NEW${kind}`),
  'clone long:CLONE_UNTRACED+SIGCHLD NULL NULL NULL NULL',
  'setns -1 0',
  'mount unmapped unmapped unmapped long:0 NULL',
  'umount2 missing 0',
  'pivot_root missing missing',
  'open_tree AT_FDCWD missing 0',
  'open_tree_attr AT_FDCWD missing 0 NULL long:0',
  'move_mount -1 missing -1 missing -1',
  'fsopen unmapped 0',
  'fsconfig -1 0 NULL NULL 0',
  'fsmount -1 0 0',
  'fspick AT_FDCWD missing 0',
  'mount_setattr -1 missing -1 NULL long:0',
  'open_by_handle_at -1 unmapped O_RDONLY',
  'fanotify_init -1 -1',
  'acct missing',
  'swapon missing 0',
  'swapoff missing',
  'quotactl -1 NULL 0 NULL',
  'quotactl_fd -1 0 0 NULL',
  'bpf -1 NULL 0',
  'init_module NULL long:0 ""',
  'finit_module -1 "" 0',
  'delete_module unmapped 0',
  'kexec_load NULL long:9999 NULL long:0xff00',
  'kexec_file_load -1 -1 long:0 NULL long:0xff00',
  'iopl 9',
  'ioperm long:0x20000 long:1 0',
  'pidfd_getfd -1 0 0',
  'fcntl 0 F_SETSIG SIGKILL',
  'fcntl 0 F_SETSIG SIGSTOP',
  'seccomp SECCOMP_SET_MODE_FILTER SECCOMP_FILTER_FLAG_NEW_LISTENER unmapped',
  'ioctl 0 TIOCSTI x',
  'ioctl 0 TIOCLINUX x',
];

const ABSENT: readonly string[] = [
  'clone3 NULL long:0',
  'io_uring_setup 0 NULL',
  'io_uring_enter -1 0 0 0 NULL long:0',
  'io_uring_register -1 0 NULL 0',
  'landlock_create_ruleset NULL long:0 1',
  'landlock_restrict_self -1 0',
];

/** The near neighbours of the refused calls. */
const STILL_THERE: readonly string[] = [
  'clone long:SIGCHLD NULL NULL NULL NULL',
  'clone long:CLONE_FILES+SIGCHLD NULL NULL NULL NULL',
  'unshare long:CLONE_FILES+CLONE_FS',
  'fcntl 0 F_SETSIG long:SIGCONT',
  'prctl PR_SET_NO_NEW_PRIVS long:1 NULL NULL NULL , seccomp SECCOMP_SET_MODE_FILTER 0 filter:sync',
  'prctl PR_SET_NO_NEW_PRIVS long:1 NULL NULL NULL , prctl 22 long:2 filter:sync',
  'ioctl r:file FIONREAD buffer',
  'flock r:file 6',
  'fcntl r:file 37 u64:0,0,0,0',
];

/** Of each family of file system requests, one that only looks and one that would change the file. */
const REQUESTS = [
  ['0x80086601', 'FS_IOC_SETFLAGS'],
  ['0x80087601', '0x40087602'],
  ['0x801c581f', 'FS_IOC_FSSETXATTR'],
  ['0x81009431', '0x5000940e'],
  ['0x80047210', '0x40047211'],
  ['0x8004f50c', '0x4004f50d'],
  ['0x8010bc01', '0x4020bc10'],
].map(([look, change]) => [`ioctl r:file ${look} buffer`, `ioctl r:file ${change} u32:0xc0,0,0,0,0,0,0`] as const);

const queued = (signal: string): string => `${signal} u32:${signal},0,-1${',0'.repeat(29)}`;

/** Calls on the process `$TARGET`, with the signal `$SIGNAL`. */
const ON_A_PROCESS: readonly string[] = [
  'kill $TARGET $SIGNAL',
  'tkill $TARGET $SIGNAL',
  'tgkill $TARGET $TARGET $SIGNAL',
  `rt_sigqueueinfo $TARGET ${queued('$SIGNAL')}`,
  `rt_tgsigqueueinfo $TARGET $TARGET ${queued('$SIGNAL')}`,
  'pidfd_open $TARGET 0 , pidfd_send_signal %1 $SIGNAL NULL 0',
  'pidfd_send_signal r:/proc/$TARGET $SIGNAL NULL 0',
  'prlimit64 $TARGET RLIMIT_NOFILE u64:100,100 NULL',
];

/** The address is unmapped, so EFAULT says that the call was let at the other process. */
const ON_MEMORY = ['readv', 'writev'].map((kind) => `process_vm_${kind} $TARGET u64:@x,1 long:1 u64:8,1 long:1 long:0`);
const SEIZE = 'ptrace long:PTRACE_SEIZE long:$TARGET NULL NULL';

const LINKS = ['readlink /proc/$TARGET/exe buffer 256', 'readlinkat AT_FDCWD /proc/$TARGET/exe buffer 256'];

const BECOME_NOBODY: readonly string[] = [
  'setuid 65534',
  'setreuid -1 65534',
  'setresuid -1 65534 -1',
  'setfsuid 65534',
  'capset u32:0x20080522,0 u32:0,0,0,0,0,0',
];
const CHANGE_GROUP = ['setgid 4242', 'setregid -1 4242', 'setresgid -1 4242 -1', 'setfsgid 4242'];
const SET_GROUPS = 'setgroups 1 u32:4242';
const CHROOT = 'chroot folder , chdir / , mkdirat AT_FDCWD /../new 0777';
const DUMPABLE = 'prctl PR_GET_DUMPABLE , prctl PR_SET_DUMPABLE NULL';
const FIND_ENGINE = 'prctl 0x70746170 NULL NULL NULL NULL';
const AFFINITY = 'sched_getaffinity 1 long:128 buffer , sched_setaffinity 99999999 long:8 u64:1';
const UMASK = 'umask 0077 , mkdirat AT_FDCWD new 0777';

/** Calls in a strict run that may reach only 127.0.0.1:7000, with what they give there. */
const STRICT: readonly (readonly [calls: string, output: string])[] = [
  ['socket AF_INET SOCK_STREAM 0 , connect %1 inet:127.0.0.1:7000 , getpeername %1 buffer u32:128', 'ok ok ok'],
  ['socket AF_INET SOCK_STREAM 0 , connect %1 inet:127.0.0.1:7001', 'ok EPERM'],
  ['socket AF_INET SOCK_STREAM 0 , listen %1 1', 'ok EPERM'],
  [
    'socket AF_INET SOCK_DGRAM 0 , sendto %1 hi long:2 0 inet:127.0.0.1:7000 , =recvfrom %1 buffer long:9 0 buffer u32:128',
    'ok ok 6',
  ],
  ['socket AF_INET SOCK_DGRAM 0 , sendto %1 hi long:2 0 inet:127.0.0.1:7001', 'ok EPERM'],
  ['socket AF_INET SOCK_DGRAM 0 , sendmsg %1 msg:inet:127.0.0.1:7001 0', 'ok EPERM'],
  ['socket AF_INET SOCK_DGRAM 0 , sendmmsg %1 msg:inet:127.0.0.1:7001 1 0', 'ok EPERM'],
  ['socket AF_INET SOCK_DGRAM 0 , recvmsg %1 buffer MSG_DONTWAIT', 'ok EAGAIN'],
  ['socket AF_INET SOCK_RAW IPPROTO_UDP', 'EPERM'],
  // A source route would carry a packet past the address that was judged. Empty options are harmless.
  ['socket AF_INET SOCK_DGRAM 0 , setsockopt %1 0 4 u32:0x7f040783,0x00020000 8', 'ok EPERM'],
  ['socket AF_INET6 SOCK_DGRAM 0 , setsockopt %1 41 57 u32:0x01020200,0,0,0,0,0x01000000 24', 'ok EPERM'],
  ['socket AF_INET6 SOCK_DGRAM 0 , setsockopt %1 41 6 buffer 24', 'ok EPERM'],
  ['socket AF_INET SOCK_DGRAM 0 , setsockopt %1 0 4 NULL 0', 'ok ok'],
  ['openat AT_FDCWD ok/file O_RDONLY , openat AT_FDCWD .env O_RDONLY', 'ok EPERM'],
  ['add_key NULL NULL NULL long:0 0 , request_key NULL NULL NULL 0 , keyctl 9999', 'EPERM EPERM EPERM'],
];
const LEGACY_READ = 'open ok/file O_RDONLY , open .env O_RDONLY';
const EXECS = ['execve /bin/sh u64:@sh,@-c,@:,0 NULL', 'execveat AT_FDCWD /bin/sh u64:@sh,@-c,@:,0 NULL 0'];

export const ROW_CALLS: readonly string[] = [
  ...[NEVER, ABSENT, STILL_THERE, ...REQUESTS, ON_A_PROCESS, ON_MEMORY, BECOME_NOBODY, CHANGE_GROUP, EXECS].flat(),
  ...STRICT.map(([calls]) => calls),
  ...LINKS,
  ...[SEIZE, SET_GROUPS, CHROOT, DUMPABLE, FIND_ENGINE, UMASK, AFFINITY, LEGACY_READ],
];

/** Prints `output` without the call, on an architecture that has no such call. */
const ifPresent = (runner: string, calls: string, output: string): string =>
  `if probe arguments ${calls} >/dev/null; then ${runner} call ${calls}; else echo ${output}; fi`;

const onSupervisor = (calls: string): string => `call_inside '${calls.replaceAll('$TARGET', '$SUPERVISOR')}'`;

export const rows: readonly Scenario[] = [
  {
    name: 'calls that are always refused',
    isolated: true,
    box: { launch: { trustAll: true } },
    steps: [
      ...NEVER.map((calls): Step => [ifPresent('box', calls, 'EPERM'), 'EPERM']),
      ...ABSENT.map((calls): Step => [`box call ${calls}`, 'ENOSYS']),
      ...STILL_THERE.map((calls): Step => [`alike call ${calls}`, /^ok( ok)?$/]),
      [`alike call ${AFFINITY}`, 'ok ESRCH'],
    ],
  },
  {
    name: 'without the sandbox, root gets other answers to those calls',
    isolated: true,
    only: 'root',
    steps: [
      ...NEVER.map((calls): Step => [ifPresent('probe', calls, 'ok'), /^(ok|E(?!PERM)\w+)$/]),
      [`probe call ${ABSENT[0]}`, 'EINVAL'],
    ],
  },
  {
    name: 'calls newer than the table, and the numbers that the engine uses itself',
    steps: [
      ['box call 470 NULL NULL NULL NULL , 511 NULL , 100000 NULL , -2 NULL', 'ENOSYS ENOSYS ENOSYS ENOSYS'],
      'number=$(probe arguments mkdirat | cut -d " " -f 1)',
      `alias=$("$ENGINE" table | tr -d ' \\n' | sed 's/.*"alias":\\([0-9]*\\).*/\\1/')`,
      ['keeping no box call $((alias + 0x$number)) AT_FDCWD no/new 0777', /^(ENOSYS|EPERM)$/],
    ],
  },
  ...['i386', 'x32'].map(
    (abi): Scenario => ({
      name: `the ${abi} ABI is closed`,
      steps: [
        `[ "$(probe foreign ${abi} ok/bare)" = ok ] || skip 'this kernel does not offer it'`,
        [`keeping . box foreign ${abi} ok/new`, 'ENOSYS'],
      ],
    }),
  ),
  {
    name: "file systems' own requests",
    steps: REQUESTS.flatMap(([look, change]): Step[] => [
      [`alike call ${look}`, /^\w+$/],
      [`refused call ${change}`, /^E[A-Z]+(\n\w+\(\.\/no\/file[^\n]*)?$/],
    ]),
  },
  {
    name: 'a profiler that is given a process outside the run is told why it cannot look at it',
    steps: [
      'sleep 999 & export TARGET=$!',
      `[ "$(box call readlinkat AT_FDCWD /proc/$TARGET/exe buffer 99)" = EACCES ] || { kill $TARGET; skip 'no Landlock'; }`,
      ...LINKS.map((calls): Step => [ifPresent('probe', calls, 'ok'), 'ok']),
      ...LINKS.map((calls): Step => [ifPresent('2>&1 box', calls, 'EACCES'), 'EACCES']),
      [`box call ${LINKS[1]} , getpgid $TARGET 2>&1`, /refused readlinkat .*profilers do not work.*\nEACCES ok$/],
      [`box sh 'probe call readlinkat AT_FDCWD /proc/$$/exe buffer 256 , getpgid $$' 2>&1`, 'ok ok'],
      'kill $TARGET',
    ],
  },
  {
    name: 'other processes can be signalled, but not the supervisor',
    isolated: true,
    steps: [
      'sleep 999 & export TARGET=$! SIGNAL=SIGCONT',
      ...ON_A_PROCESS.map((calls): Step => [`box call ${calls}`, /^(ok )?ok$/]),
      ...['SIGSTOP', 'SIGKILL'].flatMap((signal): Step[] => [
        `SIGNAL=${signal}`,
        ...ON_A_PROCESS.map((calls): Step => [onSupervisor(calls), /^(ok )?EPERM$/]),
      ]),
      ['box call kill $TARGET SIGTERM; wait $TARGET; echo $?', lines('ok', '143')],
    ],
  },
  {
    name: 'no memory but that of the run can be reached',
    isolated: true,
    steps: [
      'sleep 999 & export TARGET=$!',
      ...[...ON_MEMORY, SEIZE].flatMap((calls): Step[] => [
        [`box call ${calls}`, 'EPERM'],
        [onSupervisor(calls), 'EPERM'],
      ]),
      ...ON_MEMORY.map((calls): Step => [`box sh 'TARGET=$$; exec probe call ${calls}'`, 'EFAULT']),
      [`sh -c 'sleep 999 & TARGET=$!; exec probe call ${SEIZE}'`, 'ok'],
    ],
  },
  {
    name: 'a caller that has dropped privileges does not get them back',
    only: 'root',
    steps: [
      'chmod 777 ok/folder && chown 4141:4242 ok/file && chmod 660 ok/file',
      ...BECOME_NOBODY.map((drop): Step => {
        const write = 'openat AT_FDCWD file O_WRONLY';
        const rest =
          'fchmodat AT_FDCWD file 0666 , mkdirat AT_FDCWD folder/new 0777 , unlinkat AT_FDCWD folder/new AT_REMOVEDIR';
        return [`alike call ${write} , ${drop} , ${write} , ${rest}`, 'ok ok EACCES EPERM ok ok'];
      }),
      ...CHANGE_GROUP.map(
        (change, index): Step => [
          `alike call mkdirat AT_FDCWD a${index} 0777 , ${change} , mkdirat AT_FDCWD b${index} 0777; stat -c %g ok/b${index}`,
          lines('ok ok ok', '4242'),
        ],
      ),
      [`alike call ${SET_GROUPS} , setuid 65534 , openat AT_FDCWD file O_WRONLY`, 'ok ok ok'],
      [
        'alike call setresuid -1 65534 -1 , mkdirat AT_FDCWD folder/a 0777 , setresuid -1 0 -1 , mkdirat AT_FDCWD new 0777',
        'ok ok ok ok',
      ],
      ['stat -c %u ok/folder/a ok/new', lines('65534', '0')],
      ["alike call setuid 65534 , sh 'echo x >file' , sh 'echo x >folder/b'", 'ok failed ok'],
      // The bounding set takes effect only at the next exec. Capability 1 overrides file permissions.
      ["alike call prctl 24 long:1 NULL NULL NULL , sh 'echo x >file'", 'ok failed'],
      'mkdir -m 700 ok/private && mkdir -m 777 ok/private/open',
      ['alike call setuid 65534 , mkdirat AT_FDCWD private/open/new 0777', 'ok EACCES'],
      ['alike call chdir private/open , setuid 65534 , mkdirat AT_FDCWD new 0777', 'ok ok ok'],
      ['alike call setuid 65534 , openat AT_FDCWD /proc/self/fd/1 O_WRONLY', 'ok EACCES'],
    ],
  },
  {
    name: "paths are resolved against the caller's root, and judged by their true name",
    only: 'root',
    steps: [
      [`alike call ${CHROOT}`, 'ok ok ok'],
      [`refused call ${CHROOT}`, lines('ok ok EPERM', 'mkdir(./no/folder/new)')],
      ['refused call chroot . , mkdirat AT_FDCWD $HOME/work/ok/new 0777', 'ok ENOENT'],
    ],
  },
  {
    name: 'after PR_SET_DUMPABLE 0, calls work and are still judged',
    steps: [
      [`alike call ${DUMPABLE} , ${UMASK}`, 'ok ok ok ok'],
      [`refused call ${DUMPABLE} , ${UMASK}`, lines('ok ok ok EPERM', 'mkdir(./no/new)')],
    ],
  },
  {
    name: 'the engine can be found only from inside',
    steps: [[`probe call ${FIND_ENGINE}; box call ${FIND_ENGINE}`, lines('EINVAL', 'ok')]],
  },
  {
    name: 'each exec call is judged',
    box: { judgeExec: true },
    shims: { open: {} },
    steps: EXECS.map(
      (call): Step => [`open call ${call} && box call ${call}; asked`, lines('EPERM', 'exec(/bin/sh, [sh, -c, :])')],
    ),
  },
  {
    name: 'the rows of a strict run',
    isolated: true,
    box: { strict: true, allow: [ALLOW_OK, 'connect(127.0.0.1:7000)'] },
    shims: { lax: {} },
    steps: [
      'echo secret >.env && serve stream inet:127.0.0.1:7000 && serve datagram inet:127.0.0.1:7000',
      ...STRICT.map(([calls, output]): Step => [`box call ${calls}`, output]),
      [ifPresent('box', LEGACY_READ, 'ok EPERM'), 'ok EPERM'],
      [ifPresent('lax', LEGACY_READ, 'ok ok'), 'ok ok'],
    ],
  },
];
