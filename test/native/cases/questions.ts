/** What a run does while a question is open. */
import { ALLOW_OK, lines, type Scenario, type Step } from '../harness/scenario.ts';
import { FALLS_IDLE, SWITCHES } from './limits.ts';

const HOLD = 'echo hold; read -r _ <&3';
const OPEN = 'echo $agent >home/work/agent';
const UNTIL_CANCELLED = `${OPEN}; read -r message <&3; echo "$message" >home/work/message; echo refuse`;

/** Starts `script`, and waits until its question is open and nothing moves. */
const asking = (answer: string, script: string): Step[] => [
  `answer '${answer}'; box sh '${script}' >result & tool=$!`,
  `await '[ -s agent ]' && supervisor=$(status_of $tool TracerPid)`,
  `${SWITCHES}; ${FALLS_IDLE}`,
];
const CHILD = 'sh -c "echo \\$\\$ >ok/child; exec mkdir no/new"';

export const questions: readonly Scenario[] = [
  ...Object.entries({ held: `${HOLD}; `, 'not held': '' }).flatMap(([state, hold]): Scenario[] => [
    {
      name: `an open question costs no time, and ends when the asker is told to: ${state}`,
      box: { allow: [ALLOW_OK] },
      steps: [
        ...asking(hold + UNTIL_CANCELLED, `${CHILD}; echo $?`),
        ['kill $(cat ok/child); wait; cat message result; ls -d no/new', lines('{"type":"cancel"}', '143')],
      ],
    },
    {
      name: `an open question ends when the first process is told to: ${state}`,
      box: { allow: [ALLOW_OK] },
      steps: [
        ...asking(hold + UNTIL_CANCELLED, `${CHILD} & wait`),
        ['kill $tool; wait $tool; echo $?; cat message', lines('143', '{"type":"cancel"}')],
      ],
    },
    {
      name: `other signals leave a question open, and its call as it would be: ${state}`,
      box: { allow: [ALLOW_OK] },
      steps: [
        'mkfifo verdict',
        ...asking(
          `${hold}${OPEN}; cat home/work/verdict`,
          'trap "" HUP; trap "echo caught" USR1; : >ok/before; (ls /proc/$$/fd >ok/before); : >no/new && echo made; ' +
            '(ls /proc/$$/fd >ok/after); diff ok/before ok/after',
        ),
        `for signal in HUP USR1 WINCH STOP CONT; do kill -$signal $tool; done; ${FALLS_IDLE}`,
        ['echo allow >verdict; wait; cat result; asked | wc -l', lines('caught', 'made', '1')],
      ],
    },
  ]),
];
