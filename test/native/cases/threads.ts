/** Calls are resolved and judged for the thread that makes them, and the supervisor keeps nothing of theirs open. */
import { lines, type Scenario, type Step } from '../harness/scenario.ts';

const MKDIR = 'mkdirat AT_FDCWD new 0777';
const [LOCK_AT_ONCE, SET_LOCK, SET_FILE_LOCK] = ['6', '6', '37'];
const [READ_LOCK, WRITE_LOCK] = ['u64:0,0,0,0', 'u64:1,0,0,0'];

/** Every round gives the same result. */
const always = (calls: string, output: string): Step => [
  `inside ok box call repeat $((ROUNDS * 4)) , ${calls} | sort -u; asked`,
  output,
];

export const threads: readonly Scenario[] = [
  {
    name: "a thread's calls are judged",
    steps: [
      [`alike call aside 1 , ${MKDIR}`, 'ok'],
      [`refused call aside 1 , ${MKDIR}`, lines('EPERM', 'mkdir(./no/new)')],
      [`refused call aside 1 , become probe call ${MKDIR}`, lines('', 'EPERM', 'mkdir(./no/new)')],
    ],
  },
  {
    name: 'threads share a folder and a umask, unless one takes its own',
    steps: [
      [
        'alike call mkdirat AT_FDCWD a 0777 , aside 2 , umask 0077 , chdir folder , mkdirat AT_FDCWD b 0777',
        'ok ok ok ok',
      ],
      [
        'alike call aside 4 , unshare long:CLONE_FS , umask 0 , chdir empty , mkdirat AT_FDCWD c 0777 , mkdirat AT_FDCWD d 0777',
        'ok ok ok ok ok',
      ],
      ['stat -c %a ok/folder/b ok/empty/c ok/d', lines('700', '777', '755')],
    ],
  },
  {
    name: 'a thread with a descriptor table of its own',
    isolated: true,
    steps: [
      [
        'keeping no box call openat AT_FDCWD ok/file O_RDWR , aside 5 , unshare long:CLONE_FILES , dup3 r:no/file %1 0 , ' +
          'fchmod %1 0600 , openat AT_FDCWD /proc/thread-self/fd/%1 O_WRONLY , fchmod r:ok/other 0600; stat -c %a ok/file ok/other',
        lines('ok ok ok EPERM EPERM ok', '644', '600'),
      ],
      'serve stream unix:no/s log',
      [
        'box call socket AF_INET SOCK_STREAM 0 , aside 4 , unshare long:CLONE_FILES , close %1 , ' +
          'socket AF_UNIX SOCK_STREAM 0 , connect %1 unix:no/s; callers log',
        /^ok ok ok ok E[A-Z]+\n0$/,
      ],
    ],
  },
  {
    name: 'a process goes on after its first thread has ended',
    isolated: true,
    steps: [
      [`alike call alone , ${MKDIR} , fchmod r:file 0600 , openat AT_FDCWD other O_RDWR , show %3`, 'ok ok ok other'],
      [`refused call alone , ${MKDIR}`, lines('EPERM', 'mkdir(./no/new)')],
      ['alike call alone , become probe call mkdirat AT_FDCWD after 0777', lines('', 'ok')],
    ],
  },
  {
    name: 'a closed file is closed at once',
    isolated: true,
    steps: [
      always(`openat AT_FDCWD file O_RDWR , flock %1 ${LOCK_AT_ONCE} , close %1`, 'ok ok ok'),
      always(`openat AT_FDCWD file O_RDONLY , flock %1 ${LOCK_AT_ONCE} , fchmod %1 0644 , close %1`, 'ok ok ok ok'),
      always(
        `openat AT_FDCWD file O_RDWR , flock %1 ${LOCK_AT_ONCE} , close %1 , flock r:file ${LOCK_AT_ONCE} , close %1`,
        'ok ok ok ok ok',
      ),
      always(
        `openat AT_FDCWD new O_WRONLY+O_CREAT+O_EXCL 0666 , fcntl %1 ${SET_FILE_LOCK} ${WRITE_LOCK} , close %1 , ` +
          `openat AT_FDCWD new O_RDONLY , fcntl %4 ${SET_FILE_LOCK} ${READ_LOCK} , close %4 , unlinkat AT_FDCWD new 0`,
        'ok ok ok ok ok ok ok',
      ),
      always('socket AF_UNIX SOCK_STREAM 0 , bind %1 unix:@name , listen %1 1 , close %1', 'ok ok ok ok'),
      always('socket AF_INET SOCK_STREAM 0 , bind %1 inet:127.0.0.1:7000 , listen %1 1 , close %1', 'ok ok ok ok'),
    ],
  },
  {
    name: 'no thread sees its cores change during a burst of opens',
    steps: [['alike cores $((ROUNDS * 4))', '0 changes']],
  },
  {
    name: 'writers that work at once each get their own files',
    steps: [
      `inside ok box sh 'for w in 1 2 3; do mkdir $w; (for i in $(seq $ROUNDS); do echo $w/$i >$w/$i; done) & done; wait'`,
      [`cd ok; grep -r "" 1 2 3 | awk -F: -v n=$ROUNDS '$1 == $2 { good++ } END { print good / n }'; asked`, '3'],
    ],
  },
  {
    name: 'a program can be run as soon as it is written',
    steps: [
      [
        'inside ok box sh \'for i in $(seq $((ROUNDS / 5))); do echo "#!/bin/sh" >a; chmod +x a; ./a || echo failed; done\' 2>&1',
        '',
      ],
    ],
  },
  {
    name: "a record lock outlives the supervisor's use of its file",
    steps: [
      [
        `alike call openat AT_FDCWD file O_RDWR , fcntl %1 ${SET_LOCK} ${WRITE_LOCK} , fchmod %1 0600 , truncate file long:0 , ` +
          `sh 'probe call fcntl w:file ${SET_LOCK} ${WRITE_LOCK} | grep -q EAGAIN'`,
        'ok ok ok ok ok',
      ],
    ],
  },
  {
    name: 'each call is made once in a process that is stopped and continued all the time',
    steps: [
      '(cd ok && exec box storm $ROUNDS $TICK >../result) &',
      'until [ -s result ] || ended $!; do kill -STOP $!; kill -CONT $!; sleep 0.005; done; wait',
      ['cat result', /^\d+ made, timer fired$/],
    ],
  },
];
