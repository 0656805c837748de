/** When the sandbox cannot start, the program does not run: the status is 125, and the message gives the cause. */
import { lines, type Scenario, type Step } from '../harness/scenario.ts';

const RUN = 'box call mkdirat AT_FDCWD ok/new 0777';
const NO_NEW_PRIVILEGES = 'prctl PR_SET_NO_NEW_PRIVS long:1 NULL NULL NULL';
const RUNTIME = '$DATA/runtime/current';
const POLICY = '$(ls ~/.cache/ptapp/policies/box-*)';
const LAUNCH = '$DATA/tools/box/current/launch/box';

function fails(command: string, cause: string, status = 125): Step {
  return [
    `${command} >/dev/null 2>err; echo $?; ls ok | grep new; cat err`,
    new RegExp(`^${status}\\nptapp: [^]*(${cause})`, 'i'),
  ];
}

const underFilter = (flags: string, call: string): string =>
  `probe call ${NO_NEW_PRIVILEGES} , seccomp SECCOMP_SET_MODE_FILTER ${flags} filter:${call} , `;

const damaged = (name: string, damage: string, cause: string): Scenario => ({
  name: `start-up: ${name}`,
  steps: ['box exit 0', damage, fails(RUN, cause)],
});

export const startup: readonly Scenario[] = [
  {
    name: "start-up: under a container's filter",
    steps: [
      fails(`${underFilter('0', 'ptrace')} become ${RUN}`, 'container|filter'),
      fails(`${underFilter('0', 'seccomp')} become ${RUN}`, 'container|filter'),
      [`${underFilter('0', 'sync')} become ${RUN}`, /\nok$/],
    ],
  },
  { name: 'start-up: already traced', needs: ['strace'], steps: [fails(`strace -o /dev/null ${RUN}`, 'traced')] },
  {
    name: 'start-up: where Landlock is refused, the other layers hold',
    steps: [
      [`${underFilter('0', 'landlock_create_ruleset')} become ${RUN} , mkdirat AT_FDCWD no/new 0777`, /\nok EPERM$/],
    ],
  },
  damaged('a missing seccomp program', `rm ${RUNTIME}/base.bpf`, 'base.bpf'),
  damaged('an empty seccomp program', `: >${RUNTIME}/base.bpf`, 'base.bpf|filter'),
  damaged('a missing runtime record', `rm ${RUNTIME}/runtime`, 'runtime'),
  damaged('a missing engine', 'rm $ENGINE', 'engine'),
  damaged('a missing launch record', `rm ${LAUNCH}`, 'launch'),
  damaged('a newer launch record', `printf ptapp-launch=2 | dd of=${LAUNCH} conv=notrunc`, 'newer'),
  {
    name: 'start-up: a damaged policy that cannot be rebuilt',
    steps: [`printf x | dd of=${POLICY} bs=1 seek=99 conv=notrunc`, [`${RUN}; echo $?; ls ok | grep new`, '125']],
  },
  {
    name: 'start-up: a program that is missing, or not executable',
    shims: { gone: { launch: { program: '/nonexistent/tool' } }, folder: { launch: { program: '/etc' } } },
    steps: [fails('gone', '/nonexistent/tool', 127), fails('folder', '/etc', 126)],
  },
  {
    name: "the engine's probes pass where it runs",
    steps: [
      [
        `"$ENGINE" probe | tr -d ' \\n' | tr '{' '\\n' | grep '"required":true' | grep -o '"ok":[a-z]*' | sort -u`,
        lines('"ok":true'),
      ],
    ],
  },
];

/** For a machine whose Yama scope is 2 or 3. */
export const yama: readonly Scenario[] = [
  { name: 'start-up: Yama forbids tracing', only: 'user', steps: [fails(RUN, 'ptrace_scope')] },
];
