/** Calls that wait or are interrupted, also where the supervisor runs out of threads or descriptors. */
import { ALLOW_OK, lines, type Scenario, type Step } from '../harness/scenario.ts';

const START_CROWD = (count: string): Step[] => [
  `mkfifo in out; box crowd ${count} unix:ok/socket <in >out & exec 7>in 8<out`,
  'read -r pid <&8 && supervisor=$(status_of $pid TracerPid)',
];
export const SWITCHES =
  "switches() { cat /proc/$supervisor/task/*/status | awk '/ctxt/ { n += $2 } END { print n }'; }";
export const FALLS_IDLE = `await 'before=$(switches); sleep 0.5; [ $before = $(switches) ]'`;

/** Starts a shell that waits for a line, and sets a limit of its supervisor before it runs `script`. */
const withSupervisorLimit = (resource: number, limit: number, script: string): Step[] => [
  `mkfifo go; box sh 'echo $$ >ok/pid; read -r _ <go; ${script}' >result &`,
  `await '[ -s ok/pid ]' && probe call prlimit64 $(status_of $! TracerPid) ${resource} u64:${limit},${limit} NULL >set`,
  ['echo >go; wait; cat set', 'ok'],
];
const [THREADS, DESCRIPTORS] = [6, 7];

export const limits: readonly Scenario[] = [
  {
    name: 'a repeated call is never given the result of the one before',
    steps: [['inside ok box twice $((ROUNDS * 4)) 1000', '0 made twice']],
  },
  {
    name: 'with no thread to be had, a FIFO that waits holds nobody up',
    only: 'user',
    steps: [
      'mkfifo ok/p ok/q',
      ...withSupervisorLimit(
        THREADS,
        1,
        'echo a >ok/p & echo b >ok/q & sleep 0.2; mkdir ok/new && ls -d ok/new; cat ok/q ok/p; wait',
      ),
      ['cat result', lines('ok/new', 'b', 'a')],
    ],
  },
  {
    name: 'with few descriptors, more FIFOs wait than the supervisor can hold',
    steps: [
      'for i in $(seq 40); do mkfifo ok/p$i; done',
      ...withSupervisorLimit(
        DESCRIPTORS,
        100,
        'for i in $(seq 40); do echo $i >ok/p$i & done; sleep 0.3; mkdir ok/new && cat ok/p[0-9]* | wc -l; wait',
      ),
      ['cat result', '40'],
    ],
  },
  {
    name: 'a crowd of blocked connects fits the limit on descriptors, and costs no time',
    isolated: true,
    only: 'user',
    steps: [
      'ulimit -n $((CROWD * 1024 / 700))',
      ...START_CROWD('$CROWD'),
      `${SWITCHES}; ${FALLS_IDLE}`,
      'echo >&7; [ "$(cat <&8)" = "$CROWD connected" ]',
    ],
  },
  {
    name: 'a call that has waited long is interrupted by a signal, or restarted after one that is ignored',
    box: { allow: [ALLOW_OK] },
    steps: [
      'mkfifo ok/p',
      `box sh 'trap "echo caught" USR1; echo $$ >ok/pid; true >ok/p || echo interrupted; echo a >ok/p' >result &`,
      `await '[ -s ok/pid ]' && await 'kill -USR1 $!; sleep 0.1; grep interrupted result' >/dev/null`,
      ['sleep 0.1; kill -WINCH $!; kill -STOP $!; sleep 0.1; kill -CONT $!; cat ok/p; wait', 'a'],
    ],
  },
];
