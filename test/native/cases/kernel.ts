/** Corners in which a call that the supervisor performs could differ from the kernel's own. */
import { ALLOW_ALL, ALLOW_OK, lines, type Scenario, type Step } from '../harness/scenario.ts';

const PYTHON = '/usr/bin/python3';

/** Runs a Python program bare and then sandboxed. Both must print `output`. */
const inPython = (code: string, output: string): Step[] => [
  `cat >"$NOW/case.py" <<'EOF'\n${code}\nEOF`,
  [`inside ok ${PYTHON} -B "$NOW/case.py"`, output],
  [`inside ok box sh '${PYTHON} -B "$NOW/case.py"'; asked`, output],
];

/** The holder gives its lease up only after it has written another file, for which it needs the supervisor. If the kernel
 * had to take the lease away, giving it up fails. */
const withLease = (kind: string, breaker: string): string => `
import fcntl, os, signal, subprocess
with open("leased", "w") as file: file.write("#!/bin/sh\\n")
os.chmod("leased", 0o755)
signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGIO])
fd = os.open("leased", os.O_RDONLY)
fcntl.fcntl(fd, fcntl.F_SETLEASE, fcntl.${kind})
if not os.fork():
    os.close(fd)
    ${breaker}
    os._exit(0)
signal.sigwait([signal.SIGIO])
open("flushed", "w").close()
os.rename("flushed", "moved")
fcntl.fcntl(fd, fcntl.F_SETLEASE, fcntl.F_UNLCK)
print(os.wait()[1])`;

const THROUGH_DESCRIPTOR = ['fchmod %1 0600', 'fchown %1 -1 -1', 'utimensat %1 NULL NULL 0'];

export const kernel: readonly Scenario[] = [
  {
    name: 'a folder that something is mounted over is still the working folder',
    isolated: true,
    only: 'root',
    needs: ['mount'],
    steps: [
      'cd ok/folder && mkdir below && touch f below/g',
      'mount -t tmpfs none "$PWD" && mkdir "$PWD/below" && touch "$PWD/f" "$PWD/below/g"',
      ['box call unlinkat AT_FDCWD f 0 , unlinkat r:. below/g 0 , mkdirat AT_FDCWD new 0777', 'ok ok ok'],
      ['echo * below/*', 'below inner new below/*'],
      ['cd "$PWD" && echo * below/*', 'below f below/g'],
    ],
  },
  {
    name: 'a mount that follows no symlinks',
    isolated: true,
    only: 'root',
    needs: ['mount'],
    steps: [
      'mount -t tmpfs -o nosymfollow none ok/empty || skip "mount does not know nosymfollow"',
      'cd ok/empty && touch file && ln -s file link && ln -s . here',
      ...['probe', 'box'].map(
        (runner): Step => [
          `${runner} call openat AT_FDCWD link O_WRONLY , mkdirat AT_FDCWD here/new 0777 , openat AT_FDCWD file O_WRONLY`,
          'ELOOP ELOOP ok',
        ],
      ),
    ],
  },
  {
    name: 'a block device that is held is not opened with O_EXCL',
    only: 'root',
    box: ALLOW_ALL,
    needs: ['losetup'],
    steps: [
      'head -c 65536 /dev/zero >disk; device=$(losetup --find --show disk) || skip "no loop device is to be had"',
      // Detached while it is open, the device goes with the last descriptor.
      'exec 7<"$device" && losetup --detach "$device"',
      ...['probe', 'box'].map(
        (runner): Step => [
          `${runner} call openat AT_FDCWD $device O_RDWR+O_EXCL , openat AT_FDCWD $device O_RDWR+O_EXCL , openat AT_FDCWD $device O_RDWR`,
          'ok EBUSY ok',
        ],
      ),
    ],
  },
  {
    name: "O_CREAT on another user's file in a sticky folder",
    only: 'root',
    steps: [
      'chmod 1777 ok/folder && cd ok/folder && mknod device c 1 3 && mkfifo fifo && touch plain && chown 4141 * && cd ../..',
      'probe call openat AT_FDCWD ok/folder/device O_RDWR | grep -q ok || skip "devices do not work here"',
      ['alike call openat AT_FDCWD folder/device O_RDWR+O_CREAT 0666', 'EACCES'],
      ['alike call openat AT_FDCWD folder/device O_RDWR', 'ok'],
      // The machine's fs.protected_ settings decide these.
      ...['fifo O_RDWR', 'plain O_RDWR', 'plain O_RDONLY'].map(
        (what): Step => [`alike call openat AT_FDCWD folder/${what}+O_CREAT 0666`, /^(ok|EACCES)$/],
      ),
    ],
  },
  {
    name: 'a deny rule holds for a descriptor that is open for writing',
    box: { allow: [ALLOW_OK], deny: ['chmod(**, _)', 'chown(**, ...)', 'utime(**)', 'xattr(**, _)'] },
    shims: { open: { allow: [], deny: ['chmod(**/other, _)'] } },
    steps: [
      ...THROUGH_DESCRIPTOR.flatMap((call): Step[] => [
        [`keeping ok box call openat AT_FDCWD ok/file O_WRONLY , ${call}`, 'ok EPERM'],
        [`open call ${call.replace('%1', '7')} 7>>ok/file`, 'ok'],
      ]),
      [
        'box call fsetxattr w:ok/file user.a b long:1 0 , fchmodat AT_FDCWD /proc/self/fd/7 0600 7>>ok/file',
        'EPERM EPERM',
      ],
      ['open call fsetxattr 7 user.a b long:1 0 7>>ok/file', /^(ok|EOPNOTSUPP)$/],
    ],
  },
  {
    name: 'a call that waits for a lease holds up no other',
    needs: [PYTHON],
    steps: [
      ...[
        withLease('F_RDLCK', 'assert os.get_blocking(os.open("leased", os.O_WRONLY))'),
        withLease('F_RDLCK', 'os.truncate("leased", 0)'),
        withLease('F_WRLCK', 'os.execv("./leased", ["leased"])'),
      ].flatMap((code) => inPython(code, '0')),
    ],
  },
  {
    name: 'a tree of any depth can be moved, and is checked to its end',
    box: { allow: [ALLOW_OK], deny: ['write(**/denied)'] },
    steps: [
      'deep=$(printf "d/%.0s" $(seq 500)) && mkdir -p ok/top/a ok/top/$deep ok/top/z/y && chmod 400 ok/top/a',
      ['(ulimit -n 64; box call renameat2 AT_FDCWD ok/top AT_FDCWD ok/moved 0)', 'ok'],
      ...['$deep/', 'z/y/'].map(
        (place): Step => [
          `touch ok/moved/${place}denied; box call renameat2 AT_FDCWD ok/moved AT_FDCWD ok/top 0; rm ok/moved/${place}denied`,
          'EPERM',
        ],
      ),
      'rm -rf ok/moved',
    ],
  },
  {
    name: 'sendmmsg stops at a message that was sent in part, and MSG_ZEROCOPY alone means nothing',
    isolated: true,
    needs: [PYTHON],
    steps: inPython(
      `
import ctypes, socket, struct, threading
threading.Thread(target=threading.Event().wait, daemon=True).start()
near, far = socket.socketpair()
print(near.sendmsg([b"hi"], [], 0x4000000))
near.setblocking(False)
data = ctypes.create_string_buffer(8 << 20)
pieces = [ctypes.create_string_buffer(struct.pack("PN", ctypes.addressof(data), size)) for size in (8 << 20, 0)]
headers = b"".join(struct.pack("PIPNPNi4xI4x", 0, 0, ctypes.addressof(piece), 1, 0, 0, 0, 0) for piece in pieces)
print(ctypes.CDLL(None).sendmmsg(near.fileno(), ctypes.create_string_buffer(headers), 2, 0))`,
      lines('2', '1'),
    ),
  },
  {
    name: 'a strict run cannot read the supervisor through /proc',
    box: { strict: true },
    steps: [
      ...['maps', 'smaps', 'auxv', 'fdinfo', 'fdinfo/0', 'fd', 'task/$SUPERVISOR/maps'].flatMap((entry): Step[] => [
        [`call_inside 'openat AT_FDCWD /proc/$SUPERVISOR/${entry} O_RDONLY'`, 'EACCES'],
        [`call_inside 'openat AT_FDCWD /proc/$$/${entry.replace('$SUPERVISOR', () => '$$')} O_RDONLY'`, 'ok'],
      ]),
      ["call_inside 'openat AT_FDCWD /proc/$SUPERVISOR/status O_RDONLY'", 'ok'],
    ],
  },
  {
    name: "harmless settings of the run's own processes need no rule",
    steps: [
      ["box sh 'sleep 99 & echo 900 >/proc/$!/oom_score_adj; cat /proc/$!/oom_score_adj; kill $!'; asked", '900'],
      'sleep 999 & outside=$!',
      ['box call openat AT_FDCWD /proc/$outside/oom_score_adj O_WRONLY; asked; kill $outside', /^EPERM\nopen\(\/proc/],
    ],
  },
  {
    name: 'no call truncates unseen',
    steps: [
      ...[
        'openat AT_FDCWD file O_RDONLY+O_TRUNC',
        'openat AT_FDCWD file 3+O_TRUNC',
        'openat2 AT_FDCWD file u64:O_RDONLY+O_TRUNC,0,0 long:24',
        'openat AT_FDCWD file O_RDONLY , openat AT_FDCWD /proc/self/fd/%1 O_RDONLY+O_TRUNC',
      ].flatMap((call): Step[] => [
        [`refused call ${call}`, /^(ok )?EPERM\nopen\(\.\/no\/file, truncate[^\n]*$/],
        [`alike call ${call}`, /^(ok )?ok$/],
      ]),
      ['refused call openat AT_FDCWD file O_PATH+O_TRUNC+O_WRONLY', 'ok'],
      // The kernel would read these flags again, from memory that another thread can change.
      ['refused call openat2 AT_FDCWD file u64:O_PATH,0,0 long:24', 'ENOSYS'],
    ],
  },
];
