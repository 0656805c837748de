/** By default, a unix socket outside the sandbox is an operation, and the network is free. */
import { ALLOW_OK, lines, type Scenario, type Step } from '../harness/scenario.ts';

const stream = (address: string): string => `socket AF_UNIX SOCK_STREAM 0 , connect %1 unix:${address}`;
const DATAGRAM = 'socket AF_UNIX SOCK_DGRAM 0';
/** Before Linux 5.19 a call's SIGPIPE comes just after its result. */
const LINGER = 'nanosleep u64:60,0 NULL';
const step = (calls: string, ...output: string[]): Step => [`box call ${calls}; asked`, lines(...output)];
const box = { allow: [ALLOW_OK, 'connect(~/work/ok/*)', 'connect(@allowed)'] };

const ownServer = (address: string): string =>
  `socket AF_UNIX SOCK_STREAM 0 , bind %1 unix:${address} , listen %1 5 , socket AF_UNIX SOCK_STREAM 0 , ` +
  `connect %4 unix:${address} , accept4 %1 NULL NULL 0 , write %4 hi long:2 , show %6`;

const all: readonly Scenario[] = [
  {
    name: 'a unix socket outside is an operation, by its true path',
    box,
    steps: [
      'serve stream unix:ok/s ok.log && serve stream unix:no/s no.log && ln -s ../no/s ok/way',
      step(`${stream('ok/s')} , show %1`, 'ok ok hello'),
      step(stream('no/s'), 'ok EPERM', 'connect(./no/s)'),
      step(stream('ok/way'), 'ok EPERM', 'connect(./no/s)'),
      step(stream('/proc/self/cwd/no/s'), 'ok EPERM', 'connect(./no/s)'),
      step(`${stream('/proc/self/fd/5')} 5<ok/file`, 'ok ECONNREFUSED'),
      step(stream('no/missing'), 'ok ENOENT'),
      ['callers ok.log; callers no.log', lines('1', '0')],
      "answer 'echo allow'",
      step(`${stream('no/s')} , show %1`, 'ok ok hello', 'connect(./no/s)'),
    ],
  },
  {
    name: 'an abstract socket outside is an operation',
    box,
    steps: [
      'serve stream unix:@allowed && serve stream unix:@other other.log',
      step(`${stream('@allowed')} , show %1`, 'ok ok hello'),
      step(stream('@other'), 'ok EPERM', 'connect(@other)'),
      ['callers other.log', '0'],
    ],
  },
  {
    name: 'each way to send a datagram is judged',
    box,
    steps: [
      'serve datagram unix:ok/s ok.log && serve datagram unix:no/s no.log',
      ...[
        'connect %1 unix:P',
        'sendto %1 hi long:2 0 unix:P',
        'sendmsg %1 msg:unix:P 0',
        'sendmmsg %1 msg:unix:P 1 0',
      ].flatMap((call) => [
        step(`${DATAGRAM} , ${call.replace('P', 'ok/s')}`, 'ok ok'),
        step(`${DATAGRAM} , ${call.replace('P', 'no/s')}`, 'ok EPERM', 'connect(./no/s)'),
      ]),
      [`box call ${DATAGRAM} , =sendmmsg %1 msg:unix:ok/s,unix:no/s,unix:ok/s 3 0; asked >/dev/null`, 'ok 1'],
      step(`${DATAGRAM} , connect %1 unix:ok/s , sendto %1 hi long:2 0 unix:no/s`, 'ok ok EPERM', 'connect(./no/s)'),
      step('socketpair AF_UNIX SOCK_DGRAM 0 buffer , sendmsg 3 msg:unix:no/s 0', 'ok EPERM', 'connect(./no/s)'),
      [`await '[ $(callers ok.log) = 4 ]'; callers no.log`, '0'],
    ],
  },
  ...[false, true].map(
    (strict): Scenario => ({
      name: `socketpair and the run's own sockets need no question${strict ? ', with the network refused' : ''}`,
      box: { allow: [ALLOW_OK], strict, deny: strict ? ['connect(*:*)'] : [] },
      steps: [
        ['alike call socketpair AF_UNIX SOCK_STREAM 0 buffer , =sendmsg 3 msg:none 0 , show 4', 'ok 2 hi'],
        [`alike call ${ownServer('./s')}`, 'ok ok ok ok ok ok ok hi'],
        [`alike call ${ownServer('@own')}`, 'ok ok ok ok ok ok ok hi'],
        [
          `box sh 'pid=$(probe serve stream unix:ok/t); mv ok/t ok/u; probe call ${stream('ok/u')} , show %1; kill $pid'; asked`,
          'ok ok hello',
        ],
      ],
    }),
  ),
  {
    name: "a name stops being the run's own when somebody outside takes it",
    steps: [
      'mkfifo go',
      `box sh 'for name in ok/s @name; do probe call socket AF_UNIX SOCK_STREAM 0 , bind %1 unix:$name , listen %1 1; done; ` +
        `: >ok/ready; cat go; probe call ${stream('ok/s')}; probe call ${stream('@name')}' >result &`,
      'await "[ -e ok/ready ]" && rm ok/s && serve stream unix:ok/s && serve stream unix:@name && : >go',
      ['wait; tail -n 2 result; asked', lines('ok EPERM', 'ok EPERM', 'connect(./ok/s)', 'connect(@name)')],
    ],
  },
  {
    name: 'a socket outside cannot be brought under an allowed name',
    box,
    steps: [
      'serve stream unix:no/s',
      step('linkat AT_FDCWD no/s AT_FDCWD ok/s 0', 'EPERM', 'link(./no/s -> ./ok/s)'),
      step('renameat2 AT_FDCWD no/s AT_FDCWD ok/s 0', 'EPERM', 'rename(./no/s -> ./ok/s)'),
    ],
  },
  {
    name: "the system's name-lookup and logging sockets need no question",
    box: {},
    steps: [
      'mkdir -p /run/nscd /run/systemd/journal && serve stream unix:/run/nscd/socket && serve stream unix:/run/other.sock',
      'serve datagram unix:/run/systemd/journal/dev-log',
      step(`${stream('/run/nscd/socket')} , show %1`, 'ok ok hello'),
      step(`${DATAGRAM} , sendto %1 hi long:2 0 unix:/run/systemd/journal/dev-log`, 'ok ok'),
      step(stream('/run/other.sock'), 'ok EPERM', 'connect(/run/other.sock)'),
    ],
  },
  {
    name: 'a unix connect waits, times out and fails as it does bare',
    box,
    steps: [
      `serve full unix:$PWD/ok/s && probe call ${stream('ok/s')}`,
      step('socket AF_UNIX SOCK_STREAM+SOCK_NONBLOCK 0 , connect %1 unix:ok/s', 'ok EAGAIN'),
      step(
        'socket AF_UNIX SOCK_STREAM 0 , setsockopt %1 SOL_SOCKET SO_SNDTIMEO u64:0,50000 16 , connect %1 unix:ok/s',
        'ok ok EAGAIN',
      ),
      step(
        `${DATAGRAM} , connect %1 unix:ok/s , connect 0 unix:ok/s , connect %1 unmapped 16`,
        'ok EPROTOTYPE ENOTSOCK EFAULT',
      ),
      [
        `box sh 'probe call ${stream('ok/s')} & sleep 0.1; mkdir ok/new; kill $!; wait $!; echo $?' | tail -n 1`,
        /143$/,
      ],
    ],
  },
  {
    name: 'descriptors and credentials pass between processes as they do bare',
    needs: ['/usr/bin/python3'],
    steps: [
      `cat >pass.py <<'END'
import array, os, socket, struct
server = socket.socket(socket.AF_UNIX); server.bind('s'); server.listen()
client = socket.socket(socket.AF_UNIX); client.connect('s')
accepted, _ = server.accept()
print(server.getsockname(), client.getpeername())
print(struct.unpack('3i', accepted.getsockopt(socket.SOL_SOCKET, socket.SO_PEERCRED, 12))[1:] == (os.getuid(), os.getgid()))
socket.send_fds(client, [b'x'], [os.open('file', os.O_RDONLY)])
print(os.read(socket.recv_fds(accepted, 1, 1)[1][0], 3).decode())
if not os.fork():
    client.sendmsg([b'a' * 1000000, b'b' * 1000000]); os._exit(0)
client.close()
print(len(accepted.makefile('rb').read()))
END`,
      ['alike exec /usr/bin/python3 ../pass.py', lines('s s', 'True', 'old', '2000000')],
    ],
  },
  {
    name: 'sendmsg behaves as it does bare, in a process with threads too',
    steps: ['', 'aside 9 ,'].flatMap((thread): Step[] => [
      [
        `alike status probe call ${thread} socketpair AF_UNIX SOCK_STREAM 0 buffer , close 4 , sendmsg 3 msg:none 0 , ${LINGER}`,
        'signal PIPE',
      ],
      [
        `alike call ${thread} socketpair AF_UNIX SOCK_STREAM 0 buffer , close 4 , sendmsg 3 msg:none 0x4000`,
        'ok ok EPIPE',
      ],
      [
        `alike call ${thread} socketpair AF_UNIX SOCK_DGRAM 0 buffer , =sendmmsg 3 msg:none,none 2 0 , show 4 , show 4`,
        'ok 2 hi hi',
      ],
      [
        `alike call ${thread} ${DATAGRAM} , sendmsg %1 msg:none 0 , sendmsg %1 unmapped 0 , sendmsg 0 msg:none 0`,
        'ok ENOTCONN EFAULT ENOTSOCK',
      ],
    ]),
  },
  {
    name: 'binding behaves as it does bare',
    steps: [
      [
        `alike call ${DATAGRAM} , bind %1 unix:file , bind %1 unix:missing/s , bind %1 unix:dangling`,
        'ok EADDRINUSE ENOENT EADDRINUSE',
      ],
      [`alike call ${DATAGRAM} , bind %1 unix: , bind %1 unix:@second`, 'ok ok EINVAL'],
      [`alike call umask 0077 , ${DATAGRAM} , bind %2 unix:$PWD/ok/empty/../a`, 'ok ok ok'],
      [`rm ok/a; alike call ${DATAGRAM} , bind %1 unix:$(printf n%0107d 0)`, 'ok ok'],
      [
        `rm ok/n0*; alike call openat AT_FDCWD folder O_PATH , ${DATAGRAM} , bind %2 unix:/proc/self/fd/3/s`,
        'ok ok ok',
      ],
    ],
  },
  {
    name: 'without strict, the network, secrets and the environment are free',
    box: {},
    steps: [
      'serve stream inet:127.0.0.1:7000 && mkdir ~/.ssh && echo key >~/.ssh/id_rsa',
      [
        "MY_TOKEN=token box sh 'probe dial 127.0.0.1 7000 200; cat ~/.ssh/id_rsa; echo $MY_TOKEN'; asked",
        lines('hello', 'key', 'token'),
      ],
      step('socket AF_INET SOCK_STREAM 0 , bind %1 inet:0.0.0.0:7001 , listen %1 1', 'ok ok ok'),
    ],
  },
];

export const sockets = all.map((scenario): Scenario => ({ ...scenario, isolated: true }));
