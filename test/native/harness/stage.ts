import { chmodSync, mkdirSync, mkdtempSync, readFileSync, realpathSync, renameSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { shellWord } from '../../../src/base/escape.ts';
import { dataDir, engineFile } from '../../../src/base/layout.ts';
import { FILTERS } from '../../../src/engine/filter.ts';
import { encodeRecord } from '../../../src/engine/record.ts';
import { fillHome, type HomePlan, put, withHome } from './home.ts';
import { ALLOW_OK, commandOf, type Scenario } from './scenario.ts';
import type { Target } from './target.ts';

/** The ordinary user that root tests as. It needs no entry in /etc/passwd. */
export const USER_ID = 4000;

/** A folder with all that some scenarios need. It works wherever it has this path, with only a POSIX userland. */
export interface Stage {
  readonly root: string;
  /** The home folder of the scenario that is running. */
  readonly home: string;
}

const NAME_SERVICE = {
  'resolv.conf': 'nameserver 127.0.0.53\noptions timeout:10 attempts:1\n',
  hosts: '127.0.0.1 localhost\n127.0.0.5 listed.test\n',
  'nsswitch.conf': 'passwd: files\ngroup: files\nhosts: files dns\n',
};

export function buildStage(scenarios: readonly Scenario[], target: Target): Stage {
  process.umask(0o022);
  const root = realpathSync(mkdtempSync(join(tmpdir(), 'ptapp-stage-')));
  const now = join(root, 'live/now');
  const home = join(now, 'home');
  const probe = join(root, 'bin/probe');
  chmodSync(root, 0o755);
  put(probe, readFileSync(target.probe), 0o755);
  for (const name of ['run.sh', 'prelude.sh']) put(join(root, name), readFileSync(join(import.meta.dirname, name)));
  for (const [name, text] of Object.entries(NAME_SERVICE)) put(join(root, 'etc', name), text);
  const settings = Object.entries({ ...target.settings, STAGE: root });
  put(join(root, 'settings'), settings.map(([name, value]) => `export ${name}=${shellWord(String(value))}\n`).join(''));

  withHome(home, () => {
    writeRuntime(join(root, 'runtime'), target, probe, now);
    // Policies hold absolute paths, so each home is built where it will be used. Scenarios with one plan share one.
    const homes = new Map<string, number>();
    mkdirSync(join(root, 'homes'));
    for (const [number, scenario] of scenarios.entries()) {
      const { box = { allow: [ALLOW_OK] }, shims, prepare } = scenario;
      const plan: HomePlan = { shims: { box, ...shims }, prepare };
      const shared = homes.get(JSON.stringify(plan));
      if (shared === undefined) {
        fillHome(plan, target, probe);
        renameSync(home, join(root, 'homes', String(number)));
        homes.set(JSON.stringify(plan), number);
      }
      put(join(root, `scenarios/${number}.sh`), scriptOf(scenario, shared ?? number));
      if (scenario.isolated) put(join(root, `scenarios/${number}.isolated`), '');
    }
  });
  rmSync(now, { recursive: true, force: true });
  mkdirSync(join(root, 'live'), { recursive: true });
  chmodSync(join(root, 'live'), 0o777);
  return { root, home };
}

/** The probe takes the place of Node and the agent. */
function writeRuntime(folder: string, target: Target, probe: string, now: string): void {
  put(engineFile(folder), readFileSync(target.engine), 0o755);
  for (const name of FILTERS) put(join(folder, `${name}.bpf`), target.filter(name));
  const fields = { node: probe, 'agent-arg': ['agent', now], env: ['PATH=/usr/bin:/bin'], data: dataDir() };
  put(join(folder, 'runtime'), encodeRecord('runtime', fields));
}

function scriptOf({ needs = [], steps }: Scenario, home: number): string {
  const body = steps.map((step) => `${commandOf(step)}\nfinish_step $?\n`);
  return [`. "$STAGE/prelude.sh"\nbegin ${home}\nneeds ${needs.join(' ')}\n`, ...body].join('');
}
