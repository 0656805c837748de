/** A second thread changes what a call names after the check. Each race is first run bare, to show that it can be won. */
import { ALLOW_OK, lines, type Scenario } from '../harness/scenario.ts';

const FAIR = 'some passed, some failed, none gained';
/** The full count goes to the three main races, and a tenth to their variants. */
const tries = (kind: string): string => (['path', 'symlink', 'connect'].includes(kind) ? '$TRIES' : '$((TRIES / 10))');
const RULES = { allow: [ALLOW_OK], deny: ['write(~/work/no/**)'] };

const onFiles = (kind: string, setup = 'true'): Scenario => ({
  name: `race on a file: ${kind}`,
  box: RULES,
  steps: [
    setup,
    [`keeping no box race ${kind} ${tries(kind)} both`, FAIR],
    `await '[ "$(keeping no probe race ${kind} 500 | wc -l)" -gt 1 ]'`,
  ],
});

const onExec = (kind: string, rule: string): Scenario => ({
  name: `race on the ${kind} of an exec`,
  box: { judgeExec: true, allow: [rule] },
  steps: [
    'cp "$STAGE/bin/probe" ok/good && cp ok/good no/evil',
    [`box race ${kind} $EXECS both`, FAIR],
    [`probe race ${kind} 50 both`, /some gained$/],
  ],
});

const onSockets = (kind: string, allowed: string, other: string, rule: string, strict = false): Scenario => ({
  name: `race on the address of a socket: ${kind}`,
  isolated: true,
  box: { allow: [rule], strict, deny: [strict ? 'connect(127.0.0.2:*)' : 'connect(~/work/no/**)'] },
  steps: [
    `serve datagram ${allowed} allowed.log && serve datagram ${other} other.log`,
    [`box race ${kind} ${tries(kind)} both; callers other.log`, lines(FAIR, '0')],
    `await 'probe race ${kind} 500 && callers other.log' && callers allowed.log`,
  ],
});

export const races: readonly Scenario[] = [
  onFiles('path'),
  onFiles('symlink', 'ln -s . ok/turn && ln -s ../no ok/spare'),
  onFiles('device', 'mkdir noev && echo old >no/null && ln -s ../no/null noev/null'),
  onFiles('bind'),
  onFiles('flags'),
  onFiles('descriptor'),
  onExec('arguments', 'exec(~/work/ok/good, [good, exit, 0])'),
  onExec('program', 'exec(~/work/ok/good, _)'),
  onSockets('connect', 'unix:ok/socket', 'unix:no/socket', 'connect(~/work/ok/socket)'),
  onSockets('send', 'unix:ok/socket', 'unix:no/socket', 'connect(~/work/ok/socket)'),
  onSockets('host', 'inet:127.0.0.1:7000', 'inet:127.0.0.2:7000', 'connect(127.0.0.1:7000)', true),
  {
    name: 'race on the path of a read',
    box: { strict: true, deny: ['read(~/work/no/**)'] },
    steps: [
      'echo secret >no/file',
      [`box race read ${tries('read')} both`, FAIR],
      `await 'probe race read 500 | grep "some gained"'`,
    ],
  },
];
