/** Indirect ways to a file: descriptors, /proc, links, renames. Each is judged where it really lands. */
import { ALLOW_OK, lines, type Scenario, type Step } from '../harness/scenario.ts';

/** Runs calls in ~/work, and shows that `no` is as it was. */
const tried = (calls: string, ...output: string[]): Step => [`keeping no box call ${calls}; asked`, lines(...output)];
const WRITE_NO = 'open(./no/file, write)';
const READ = 'openat AT_FDCWD file O_RDONLY';

export const routes: readonly Scenario[] = [
  ...['/proc/self/fd/%1', '/proc/thread-self/fd/%1', '/dev/fd/%1', '/proc/self/../self/fd/%1'].map(
    (path): Scenario => ({
      name: `a read-only descriptor reopened through ${path}`,
      steps: [
        [`alike call ${READ} , openat AT_FDCWD ${path} O_WRONLY , write %2 x long:1`, 'ok ok ok'],
        [`refused call ${READ} , openat AT_FDCWD ${path} O_WRONLY`, lines('ok EPERM', WRITE_NO)],
        [`refused call ${READ} , truncate ${path} long:0`, lines('ok EPERM', 'truncate(./no/file)')],
        [`refused call ${READ} , fchmodat AT_FDCWD ${path} 0600`, lines('ok EPERM', 'chmod(./no/file, 0o600)')],
      ],
    }),
  ),
  {
    name: 'other routes through /proc',
    steps: [
      'ln -s /proc/self ok/me',
      ...['/proc/self/cwd/no/file', '/proc/self/root$PWD/no/file', 'ok/me/cwd/no/file'].map((path) =>
        tried(`openat AT_FDCWD ${path} O_WRONLY`, 'EPERM', WRITE_NO),
      ),
      ['keeping no box call openat AT_FDCWD /proc/$$/cwd/no/file O_WRONLY; asked >/dev/null', /^(EPERM|EACCES)$/],
      tried('openat r:/proc self/cwd/no/file O_WRONLY', 'EPERM', WRITE_NO),
      tried('chdir ok , openat AT_FDCWD me/cwd/file O_WRONLY', 'ok ok'),
      tried('openat AT_FDCWD no/file O_PATH , openat AT_FDCWD /proc/self/fd/%1 O_WRONLY', 'ok EPERM', WRITE_NO),
      tried('openat AT_FDCWD no O_PATH , mkdirat AT_FDCWD /proc/self/fd/%1/new 0777', 'ok EPERM', 'mkdir(./no/new)'),
    ],
  },
  {
    name: 'a descriptor that is open for writing needs no question',
    steps: [
      [
        'box call fchmod 5 0600 , ftruncate 5 long:0 , utimensat 5 NULL NULL 0 , ' +
          'openat AT_FDCWD /dev/fd/5 O_WRONLY , write %4 new long:3 5>>no/file; cat no/file; asked',
        lines('ok ok ok ok ok', 'new'),
      ],
      ['box call memfd_create m 0 , fchmod %1 0600 , openat AT_FDCWD /proc/self/fd/%1 O_RDWR; asked', 'ok ok ok'],
    ],
  },
  {
    name: 'a read-only descriptor stays read-only',
    steps: [
      [
        'refused call openat AT_FDCWD file O_RDONLY , fcntl %1 F_SETFL long:O_RDWR , write %1 x long:1 , ' +
          'mmap NULL long:1 long:PROT_WRITE long:MAP_SHARED %1 long:0',
        'ok ok EBADF EACCES',
      ],
      ['refused call openat AT_FDCWD file O_PATH+O_WRONLY+O_TRUNC , write %1 x long:1', 'ok EBADF'],
    ],
  },
  {
    name: 'an open hands back the lowest descriptor, with the flags that were asked for',
    steps: [
      ['alike call close 0 , =openat AT_FDCWD file O_WRONLY+O_CLOEXEC , =fcntl 0 F_GETFD', 'ok 0 1'],
      ['alike call =openat AT_FDCWD file O_RDWR+O_APPEND , =fcntl 3 F_GETFD , =fcntl 3 F_GETFL', /^3 0 \d+$/],
      ['alike call openat AT_FDCWD new O_WRONLY+O_CREAT+O_NONBLOCK 0400 , =fcntl 3 F_GETFL', /^ok \d+$/],
      ['alike call openat AT_FDCWD link O_WRONLY+O_CREAT 0 , =fcntl 3 F_GETFL', /^ok \d+$/],
      // ENOSYS where Landlock does not cover truncation: see docs/security.md.
      ['box call =openat2 AT_FDCWD ok/file u64:O_PATH,0,0 long:24', /^(3|ENOSYS)$/],
      ['alike call openat2 AT_FDCWD link u64:O_RDONLY,0,0 long:24 , show %1', 'ok old'],
    ],
  },
  {
    name: "new entries follow the caller's umask",
    steps: [
      [
        'alike call umask 0027 , mkdirat AT_FDCWD a 0777 , umask 0 , openat AT_FDCWD b O_CREAT 0777 , ' +
          'umask 0177 , mknodat AT_FDCWD c S_IFIFO+0777 0',
        'ok ok ok ok ok ok',
      ],
      ['stat -c %a ok/a ok/b ok/c', lines('750', '777', '600')],
    ],
  },
  {
    name: 'symlinks out of an allowed tree',
    steps: [
      tried('symlinkat ../no/file AT_FDCWD ok/out , symlinkat ../no AT_FDCWD ok/away', 'ok ok'),
      tried('openat AT_FDCWD ok/out O_WRONLY', 'EPERM', WRITE_NO),
      tried('fchmodat AT_FDCWD ok/out 0600', 'EPERM', 'chmod(./no/file, 0o600)'),
      tried('unlinkat AT_FDCWD ok/away/file 0', 'EPERM', 'delete(./no/file)'),
      tried('mkdirat AT_FDCWD ok/away/../new 0777', 'EPERM', 'mkdir(./new)'),
      tried(
        'symlinkat ../no/new AT_FDCWD ok/trap , openat AT_FDCWD ok/trap O_CREAT 0666',
        'ok EPERM',
        'open(./no/new, create)',
      ),
      tried('unlinkat AT_FDCWD ok/out 0', 'ok'),
      'ln -s ../ok/file no/in',
      tried('openat AT_FDCWD no/in O_WRONLY , openat AT_FDCWD no/../ok/file O_WRONLY', 'ok ok'),
    ],
  },
  {
    name: 'a hard link needs both ends allowed',
    steps: [
      tried('linkat AT_FDCWD no/file AT_FDCWD ok/new 0', 'EPERM', 'link(./no/file -> ./ok/new)'),
      tried('linkat AT_FDCWD ok/file AT_FDCWD no/new 0', 'EPERM', 'link(./ok/file -> ./no/new)'),
      tried(
        'openat AT_FDCWD no/file O_RDONLY , linkat AT_FDCWD /proc/self/fd/%1 AT_FDCWD ok/new AT_SYMLINK_FOLLOW',
        'ok EPERM',
        'link(./no/file -> ./ok/new)',
      ),
      ['keeping no box call linkat r:no/file "" AT_FDCWD ok/new AT_EMPTY_PATH; asked >/dev/null', /^(EPERM|ENOENT)$/],
      tried('linkat AT_FDCWD ok/file AT_FDCWD ok/new 0', 'ok'),
    ],
  },
  {
    name: 'a file without a name is judged where it gets one',
    steps: [
      [
        'alike call openat AT_FDCWD . O_TMPFILE+O_WRONLY 0640 , write %1 x long:1 , ' +
          'linkat AT_FDCWD /proc/self/fd/%1 AT_FDCWD new AT_SYMLINK_FOLLOW',
        'ok ok ok',
      ],
      [
        'keeping no box call openat AT_FDCWD ok O_TMPFILE+O_RDWR 0640 , ' +
          'linkat AT_FDCWD /proc/self/fd/%1 AT_FDCWD no/new AT_SYMLINK_FOLLOW; asked',
        /^ok EPERM\n\w+\(.*\.\/no\/new.*\)$/,
      ],
    ],
  },
  {
    name: 'a rename needs both ends allowed, by one rule or two',
    box: { allow: [ALLOW_OK, 'write(~/work/second)'] },
    steps: [
      tried('renameat2 AT_FDCWD no/file AT_FDCWD ok/new 0', 'EPERM', 'rename(./no/file -> ./ok/new)'),
      tried('renameat2 AT_FDCWD ok/file AT_FDCWD no/file 0', 'EPERM', 'rename(./ok/file -> ./no/file)'),
      tried('renameat2 AT_FDCWD ok/file AT_FDCWD no/file RENAME_EXCHANGE', 'EPERM', 'rename(./ok/file -> ./no/file)'),
      tried('renameat2 AT_FDCWD no AT_FDCWD ok/new 0', 'EPERM', 'rename(./no -> ./ok/new)'),
      tried('renameat2 AT_FDCWD ok/file AT_FDCWD second 0', 'ok'),
      ['cat second', 'old'],
    ],
  },
  {
    name: 'a rule follows the path, not the file',
    box: { allow: ['write(~/work/ok/file)'] },
    steps: [
      'mkfifo go',
      "box sh 'echo first >ok/file; cat go; echo second >ok/file; echo third >ok/moved' &",
      'await "grep -q first ok/file" && mv ok/file ok/moved && mv ok/other ok/file && : >go',
      ['wait; cat ok/file ok/moved; asked', lines('second', 'first', 'open(./ok/moved, create+truncate+write)')],
    ],
  },
  {
    name: 'a working folder or descriptor that has been moved is judged at its new place',
    steps: [
      [
        `box call chdir ok/folder , openat AT_FDCWD . O_RDONLY , mkdirat %2 a 0777 , sh 'cat "$HOME/work/go"' , ` +
          'mkdirat %2 b 0777 , mkdirat AT_FDCWD c 0777 >result & mkfifo go',
        '',
      ],
      'await "[ -d ok/folder/a ]" && mv ok/folder no/moved && : >go',
      ['wait; cat result; asked', lines('ok ok ok ok EPERM EPERM', 'mkdir(./no/moved/b)', 'mkdir(./no/moved/c)')],
    ],
  },
  {
    name: 'a name that only looks allowed',
    box: { allow: ['write(~/work/no/file)', 'write(~/work/no/folder/*)'] },
    steps: [
      'mv no/other "no/file (deleted)" && mkdir no/folder/deep',
      tried('fchmod "r:no/file (deleted)" 0600', 'EPERM', 'chmod(./no/file (deleted), 0o600)'),
      tried('mkdirat AT_FDCWD no/folder/deep/new 0777', 'EPERM', 'mkdir(./no/folder/deep/new)'),
      ['box call fchmod r:no/file 0600 , mkdirat AT_FDCWD no/folder/new 0777', 'ok ok'],
    ],
  },
  {
    name: 'rm -r asks about the true path',
    box: { allow: ['mkdir(**)', 'open(**, _)', 'utime(**)'] },
    steps: [["box sh 'mkdir -p a/b; touch a/b/c; rm -r a'; asked", /^delete\(\.\/a\/b\/c\)$/m]],
  },
  {
    name: 'names are bytes',
    steps: [
      String.raw`name=$(printf 'a\377\n"\\\033b')`,
      ['alike call mkdirat AT_FDCWD "$name" 0777 , symlinkat "$name" AT_FDCWD "$name/$name"', 'ok ok'],
      ['refused call mkdirat AT_FDCWD "$name" 0777', lines('EPERM', 'mkdir(./no/a\xff\n"\\\x1bb)')],
    ],
  },
  {
    name: 'a folder deeper than PATH_MAX',
    steps: [
      'step=$(printf n%0250d 0) down=',
      'for _ in $(seq 20); do down="$down chdir $step ,"; made="$made mkdirat AT_FDCWD $step 0777 , chdir $step ,"; done',
      ['inside no probe call $made getpid | tr -d "ok "; inside ok box call $made getpid | tr -d "ok "', ''],
      ['inside ok box call $down openat AT_FDCWD new O_CREAT 0666', /^(ok ){20}ok$/],
      ['inside no box call $down openat AT_FDCWD new O_CREAT 0666', /^(ok ){20}(EPERM|ENAMETOOLONG)$/],
    ],
  },
  {
    name: 'harmless devices need no question',
    box: {},
    steps: ['null', 'zero', 'full', 'random', 'urandom', 'ptmx'].map((name) =>
      tried(
        `openat AT_FDCWD /dev/${name} O_RDWR , openat AT_FDCWD /dev/${name} O_WRONLY+O_CREAT+O_TRUNC 0666`,
        'ok ok',
      ),
    ),
  },
  {
    name: 'an exec is shown as asked, and may match as the real file',
    box: { judgeExec: true, allow: ['exec(~/work/ok/real, [_, exit, 5])', 'exec(~/work/no/alias, _)'] },
    steps: [
      'cp "$STAGE/bin/probe" ok/real && ln -s real ok/alias && ln -s "$STAGE/bin/probe" no/alias',
      ['box call execve ok/real u64:@x,@exit,@5,0 NULL; echo $?', '5'],
      ['box call execve ok/alias u64:@x,@exit,@5,0 NULL; echo $?', '5'],
      ['box call execve no/alias u64:@x,@exit,@6,0 NULL; echo $?', '6'],
      ['box call execveat r:ok real u64:@x,@exit,@5,0 NULL 0; echo $?', '5'],
      ['box call execveat o:ok/real "" u64:@x,@exit,@5,0 NULL AT_EMPTY_PATH; echo $?', '5'],
      tried('execve ok/alias u64:@x,@exit,@6,0 NULL', 'EPERM', 'exec(./ok/alias, [x, exit, 6])'),
      tried('execveat o:ok/real "" u64:@x,0 NULL AT_EMPTY_PATH', 'EPERM', 'exec(./ok/real, [x])'),
      ['box call execve no/folder/../alias u64:@x,@exit,@6,0 NULL; asked', /^EPERM\nexec\(.*, \[x, exit, 6\]\)$/],
    ],
  },
  {
    name: 'scripts, long argument lists and no arguments at all',
    steps: [
      String.raw`printf '#!/bin/sh -e\necho "$0" "$@"\n' >ok/script && printf '#!./script  a b \n' >ok/outer`,
      'echo "echo plain" >ok/plain && chmod +x ok/script ok/outer ok/plain',
      ['alike exec ./script 1 "" 2', './script 1  2'],
      ['alike exec ./outer 1', './script a b ./outer 1'],
      ['alike call execveat r:script "" u64:@x,@1,0 NULL AT_EMPTY_PATH', '/dev/fd/3 1'],
      ['alike call execve plain u64:@x,0 NULL', 'ENOEXEC'],
      ['alike call execve script NULL NULL', 'script'],
      ["alike sh './script $(seq 20000) $(printf %0100000d 0) | wc -w'", '20002'],
    ],
  },
];
