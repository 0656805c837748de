/** In a strict profile the network is judged, by address and by the names that ptapp saw looked up. */
import { ALLOW_OK, lines, type Scenario, type Shim, type Step } from '../harness/scenario.ts';

const strict = (...allow: string[]): Shim => ({ strict: true, allow });
const step = (words: string, ...output: string[]): Step => [`box ${words}; asked`, lines(...output)];
const TCP = 'call socket AF_INET SOCK_STREAM 0';
const TCP6 = 'call socket AF_INET6 SOCK_STREAM 0';
const UDP = 'call socket AF_INET SOCK_DGRAM 0';
const EAGER = 'call socket AF_INET SOCK_STREAM+SOCK_NONBLOCK 0';

const RESOLVER =
  'probe resolver inet:127.0.0.53:53 www.good.test=127.0.0.2 api.good.test=127.0.0.3 bad.test=127.0.0.4 six.good.test=::1 ' +
  'shop.good.test=alias shop.good.test=127.0.0.6 shop.good.test=127.0.0.7';

const WEB = `cat >web.py <<'END'
import http.server
server = http.server.ThreadingHTTPServer(('0.0.0.0', 8000), http.server.SimpleHTTPRequestHandler)
open('ready', 'w').close()
server.serve_forever()
END
/usr/bin/python3 web.py 2>web.log &
await '[ -e ready ]'`;

/** A real client reaches an allowed name with no question, and is asked about another by name. */
const client = (name: string, command: (host: string) => string, setup = 'true'): Scenario => ({
  name: `${name} in a strict profile`,
  needs: [name, '/usr/bin/python3'],
  box: strict(ALLOW_OK, 'connect(*.good.test:8000)'),
  steps: [
    RESOLVER,
    WEB,
    setup,
    [`box sh '${command('www.good.test')}'; asked`, 'old'],
    [`box sh '${command('bad.test')}'; asked | uniq`, /^(connect\(bad\.test:8000\)\n?)+$/],
  ],
});

const all: readonly Scenario[] = [
  {
    name: 'TCP is judged by address and port',
    box: strict('connect(127.0.0.2:7000)', 'connect(*:7002)'),
    steps: [
      'serve stream inet:127.0.0.2:7000 && serve stream inet:127.0.0.3:7000 no.log && serve stream inet:127.0.0.2:7001 no.log',
      step('dial 127.0.0.2 7000 200', 'hello'),
      step('dial 127.0.0.3 7000', 'EPERM', 'connect(127.0.0.3:7000)'),
      step('dial 127.0.0.2 7001', 'EPERM', 'connect(127.0.0.2:7001)'),
      step('dial 127.0.0.9 7002', 'ECONNREFUSED'),
      step(`${TCP} , sendto %1 hi long:2 MSG_FASTOPEN inet:127.0.0.3:7000`, 'ok EPERM', 'connect(127.0.0.3:7000)'),
      ['callers no.log', '0'],
    ],
  },
  {
    name: 'other spellings of an address are the same address',
    box: { strict: true, allow: ['connect(*:*)'], deny: ['connect(127.0.0.1:7000)'] },
    shims: { narrow: strict('connect(127.0.0.1:7000)') },
    steps: [
      'serve stream inet:127.0.0.1:7000 log',
      step('dial ::ffff:127.0.0.1 7000', 'EPERM'),
      step('dial 0.0.0.0 7000', 'EPERM'),
      step('dial ::ffff:0.0.0.0 7000', 'EPERM'),
      ['callers log; narrow dial ::ffff:127.0.0.1 7000', lines('0', 'hello')],
      ['narrow dial ::1 7000; asked', /^EPERM\nconnect\((\[::1\]|localhost):7000\)$/],
    ],
  },
  {
    name: 'UDP is judged for each destination',
    box: strict('connect(127.0.0.2:7000)'),
    steps: [
      'serve datagram inet:127.0.0.2:7000 && serve datagram inet:127.0.0.3:7000 no.log',
      ...[
        'sendto %1 hi long:2 0 inet:H:7000',
        'sendmsg %1 msg:inet:H:7000 0',
        'sendmmsg %1 msg:inet:H:7000 1 0',
      ].flatMap((call) => [
        step(`${UDP} , ${call.replace('H', '127.0.0.2')} , show %1`, 'ok ok hello'),
        step(`${UDP} , ${call.replace('H', '127.0.0.3')}`, 'ok EPERM', 'connect(127.0.0.3:7000)'),
      ]),
      step(`${UDP} , connect %1 inet:127.0.0.2:7000 , write %1 hi long:2 , show %1`, 'ok ok ok hello'),
      [`box ${UDP} , connect %1 inet:127.0.0.3:7000 , write %1 hi long:2`, /^ok (EPERM|ok) E[A-Z]+$/],
      // For UDP over IPv4, the kernel takes family 0 to mean AF_INET.
      [`box ${UDP} , sendto %1 hi long:2 0 u32:0x581b0000,0x0300007f,0,0 16`, /^ok E[A-Z]+$/],
      ['callers no.log', '0'],
    ],
  },
  {
    name: 'listening is an operation',
    box: strict('listen(127.0.0.1:7000)'),
    steps: [
      step(`${TCP} , bind %1 inet:127.0.0.1:7000 , listen %1 1`, 'ok ok ok'),
      step(`${TCP6} , bind %1 inet:::ffff:127.0.0.1:7000 , listen %1 1`, 'ok ok ok'),
      [
        `box ${TCP} , bind %1 inet:0.0.0.0:7000 , listen %1 1; asked`,
        /^ok (ok|EPERM) EPERM\nlisten\(0\.0\.0\.0:7000\)/,
      ],
      [`box ${TCP} , listen %1 1; asked`, /^ok EPERM\nlisten\(0\.0\.0\.0:\d+\)$/],
      step(`${UDP} , bind %1 inet:0.0.0.0:7001`, 'ok EPERM', 'listen(0.0.0.0:7001)'),
      step(`${UDP} , bind %1 inet:0.0.0.0:0`, 'ok ok'),
    ],
  },
  {
    name: 'non-blocking connects, timeouts and errors are as they are bare',
    box: strict(ALLOW_OK, 'connect(127.0.0.2:*)'),
    steps: [
      `serve stream inet:127.0.0.2:7000 && serve full inet:127.0.0.2:7001 && probe ${TCP} , connect %1 inet:127.0.0.2:7001`,
      [`alike ${EAGER} , connect %1 inet:127.0.0.2:7000 , settle %1`, 'ok EINPROGRESS ok'],
      [`alike ${EAGER} , connect %1 inet:127.0.0.2:7002 , settle %1`, 'ok EINPROGRESS ECONNREFUSED'],
      [`alike ${EAGER} , connect %1 inet:127.0.0.2:7001 , connect %1 inet:127.0.0.2:7001`, 'ok EINPROGRESS EALREADY'],
      [
        `alike ${TCP} , setsockopt %1 SOL_SOCKET SO_SNDTIMEO u64:0,50000 16 , connect %1 inet:127.0.0.2:7001`,
        'ok ok EINPROGRESS',
      ],
      [`alike ${TCP} , connect %1 inet:127.0.0.2:7000 , connect %1 inet:127.0.0.2:7000`, 'ok ok EISCONN'],
      [`alike ${TCP} , connect %1 u32:AF_INET 4 , connect 999 inet:127.0.0.2:7000`, 'ok EINVAL EBADF'],
      [
        `box sh 'probe dial 127.0.0.2 7001 & sleep 0.1; probe dial 127.0.0.2 7000; kill $!; wait $!; echo $?'`,
        lines('hello', '143'),
      ],
    ],
  },
  {
    name: 'a name counts for the addresses that were looked up for it',
    box: strict('connect(*.good.test:7000)', 'connect(listed.test:7000)'),
    steps: [
      `${RESOLVER} && serve stream inet::::7000`,
      step('dial www.good.test 7000', 'hello'),
      step('dial API.Good.Test. 7000', 'hello'),
      step('dial six.good.test 7000', 'hello'),
      step("sh 'probe dial shop.good.test 7000; probe dial 127.0.0.7 7000'", 'hello', 'hello'),
      step('dial listed.test 7000', 'hello'),
      step('dial missing.good.test 7000', 'unknown host'),
      step('dial bad.test 7000', 'EPERM', 'connect(bad.test:7000)'),
      step('dial www.good.test 7001', 'EPERM', 'connect(www.good.test:7001)'),
      step(
        "sh 'probe dial www.good.test 7000; probe dial 127.0.0.4 7000'",
        'hello',
        'EPERM',
        'connect(127.0.0.4:7000)',
      ),
    ],
  },
  {
    name: 'a deny rule for a name beats an allow rule for its address',
    box: { strict: true, allow: ['connect(*:*)'], deny: ['connect(bad.test:*)'] },
    steps: [
      `${RESOLVER} && serve stream inet:0.0.0.0:7000`,
      step('dial bad.test 7000', 'EPERM'),
      step('dial www.good.test 7000', 'hello'),
    ],
  },
  {
    name: "a name never counts on the tool's word",
    box: strict('connect(*.good.test:7000)', 'connect(127.0.0.54:53)', 'connect(127.0.0.1:*)', 'listen(*:53)'),
    needs: ['/usr/bin/python3'],
    steps: [
      'serve stream inet:127.0.0.4:7000 log',
      String.raw`cat >lookup.py <<'END'
import socket, sys
query = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
query.sendto(b'id\1\0\0\1\0\0\0\0\0\0\3www\4good\4test\0\0\1\0\1', (sys.argv[1], 53))
print(socket.inet_ntoa(query.recv(512)[-4:]))
END`,
      step(
        "sh 'pid=$(probe resolver inet:127.0.0.54:53 www.good.test=127.0.0.4); /usr/bin/python3 -B lookup.py 127.0.0.54; probe dial 127.0.0.4 7000; kill $pid'",
        '127.0.0.4',
        'EPERM',
        'connect(127.0.0.4:7000)',
      ),
      // Nor when the tool takes the place of the configured resolver.
      [
        "box sh 'pid=$(probe resolver inet:127.0.0.53:53 www.good.test=127.0.0.4); probe dial www.good.test 7000; kill $pid'",
        /^(EPERM|unknown host)$/,
      ],
      ['callers log', '0'],
    ],
  },
  {
    name: 'only the configured resolvers are free',
    box: strict(),
    steps: [
      step(`${UDP} , sendto %1 hi long:2 0 inet:127.0.0.54:53`, 'ok EPERM', 'connect(127.0.0.54:53)'),
      step(`${UDP} , sendto %1 hi long:2 0 inet:127.0.0.53:54`, 'ok EPERM', 'connect(127.0.0.53:54)'),
      step('dial www.good.test 7000', 'unknown host'),
    ],
  },
  {
    name: 'a resolver library of its own, and the list of interfaces',
    needs: ['node'],
    box: strict('connect(*.good.test:7000)'),
    steps: [
      `${RESOLVER} && serve stream inet:0.0.0.0:7000`,
      step(
        `exec node -e 'dns.resolve4("www.good.test", (_, [host]) => net.connect(7000, host).pipe(process.stdout))'`,
        'hello',
      ),
      step(`exec node -p 'os.networkInterfaces().lo[0].address'`, '127.0.0.1'),
    ],
  },
  client('curl', (host) => `curl -s http://${host}:8000/no/file`),
  client(
    'node',
    (host) => `node -e "fetch(\\"http://${host}:8000/no/file\\").then((r) => r.text()).then(console.log)"`,
  ),
  client(
    'git',
    (host) => `git clone -q http://${host}:8000/no/.git ok/${host} && cat ok/${host}/file`,
    'inside no sh -c "git init -q && git add file && git -c user.name=a -c user.email=a@a.test commit -qm a && git update-server-info"',
  ),
];

export const network = all.map((scenario): Scenario => ({ ...scenario, isolated: true }));
