/** PTAPP_TEST_HOST names a host for the probe to imitate. probe/host.c has the names. */
export const IMITATED_HOST = process.env.PTAPP_TEST_HOST;

/** Scenarios that cannot hold under a host, with the reason. */
const EXCUSED: readonly (readonly [host: RegExp, scenario: RegExp, reason: string])[] = [
  [/docker/, /unless one takes its own|a descriptor table of its own/, 'Docker refuses unshare'],
  [
    /docker|podman/,
    /calls that are always refused|root gets other answers|is mounted over/,
    'the container refuses these itself',
  ],
  [/docker|podman/, /has dropped privileges/, "without CAP_SYS_PTRACE, another user's calls cannot be read"],
];

export function excuseFor(scenario: string, host = IMITATED_HOST ?? ''): string | undefined {
  return EXCUSED.find(([hosts, name]) => hosts.test(host) && name.test(scenario))?.[2];
}
