import { realpathSync, rmSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { PtappError } from '../../src/base/errors.ts';
import { shellWord } from '../../src/base/escape.ts';
import { engineFile, launcherFile } from '../../src/base/layout.ts';
import { printError } from '../../src/base/report.ts';
import { createProgram, runCommand } from '../../src/cli/program.ts';
import { exportFilter } from '../../src/engine/filter.ts';
import type { SyscallTable } from '../../src/engine/table.ts';
import { excuseFor } from '../../test/native/harness/hosts.ts';
import { buildProbe } from '../../test/native/harness/probe.ts';
import { buildStage, USER_ID } from '../../test/native/harness/stage.ts';
import { LIGHT, type Target } from '../../test/native/harness/target.ts';
import { judge } from '../../test/native/harness/transcript.ts';
import { type Arch, buildNative } from '../build/native.ts';
import { fetchSystem, type System } from './debian.ts';
import { boot } from './guest.ts';
import { MACHINES, type Machine } from './machines.ts';

interface Options {
  readonly only?: string;
  readonly cflags?: string;
  readonly root?: boolean;
  readonly host?: string;
}

const checkout = resolve(import.meta.dirname, '../..');
const cache = join(realpathSync(join(checkout, 'node_modules')), '.cache/ptapp');

const program = createProgram('scripts/other-kernels', "Run the engine's tests on Debian's kernels, under qemu.")
  .argument('[machine...]', `some of: ${Object.keys(MACHINES).join(', ')}`)
  .option('--only <regex>', 'the scenarios whose names match')
  .option('--cflags <flags>', 'more flags for the engine')
  .option('--host <name>', 'under an imitated host, such as docker or wsl')
  .option('--root', 'as root, in place of an ordinary user')
  .addHelpText('after', '\nExample:\n  scripts/other-kernels arm64 --only race')
  .action(async (names: string[], options: Options) => {
    const failed: string[] = [];
    for (const name of names.length > 0 ? names : Object.keys(MACHINES)) {
      const machine = MACHINES[name];
      if (!machine)
        throw new PtappError('usage', `There is no machine "${name}".`, 'Run: scripts/other-kernels --help');
      if (!(await testMachine(name, machine, options))) failed.push(name);
    }
    if (failed.length > 0) throw new PtappError('failed', `Tests failed on: ${failed.join(', ')}.`);
  });

async function testMachine(
  name: string,
  machine: Machine,
  { only = '', cflags = '', root, host = 'plain' }: Options,
): Promise<boolean> {
  const account = root ? 'root' : 'user';
  const scenarios = machine.scenarios.filter(
    (one) => (one.only ?? account) === account && new RegExp(only).test(one.name) && !excuseFor(one.name, host),
  );
  if (scenarios.length === 0) return true;
  const system = fetchSystem(machine.arch, join(cache, 'kernels'));
  const stage = buildStage(scenarios, await buildTarget(system, cflags.split(/\s+/).filter(Boolean)));
  const script = `
    echo ${machine.yama} >/proc/sys/kernel/yama/ptrace_scope
    echo "@@machine Linux $(uname -rm), $(cat /sys/kernel/security/lsm), Yama scope $(cat /proc/sys/kernel/yama/ptrace_scope)"
    mount /dev/nvme0n1 ${stage.root}/live && chmod 777 ${stage.root}/live &&
      for number in $(seq 0 ${scenarios.length - 1}); do sh ${stage.root}/run.sh $number ${root ? 0 : USER_ID} ${shellWord(host)}; echo @@next; done`;

  const counts = { passed: 0, failed: 0, skipped: 0 };
  let transcript = '';
  process.once('exit', () => rmSync(stage.root, { recursive: true, force: true }));
  for await (const line of boot(system, { folder: stage.root, script, parameters: machine.parameters })) {
    const scenario = scenarios[counts.passed + counts.failed + counts.skipped];
    if (line.startsWith('@@machine ')) console.log(`== ${name}: ${line.slice('@@machine '.length)}`);
    else if (line.startsWith('@@scenario ')) transcript = `${line}\n`;
    else if (line !== '@@next' || !scenario) transcript += `${line}\n`;
    else {
      const { skip, faults, stderr } = judge(scenario, transcript, stage.home);
      counts[faults.length > 0 ? 'failed' : skip ? 'skipped' : 'passed']++;
      if (faults.length === 0) console.log(skip ? `skipped: ${scenario.name}: ${skip}` : `ok: ${scenario.name}`);
      if (faults.length > 0)
        console.log(`FAILED: ${[scenario.name, ...faults, stderr].join('\n').replaceAll('\n', '\n    ')}`);
    }
  }
  const lost = scenarios.length - counts.passed - counts.failed - counts.skipped;
  if (lost > 0) console.log(`The guest stopped with ${lost} scenarios to go. Its last words:\n${transcript}`);
  console.log(`== ${name}: ${counts.passed} passed, ${counts.failed + lost} failed, ${counts.skipped} skipped`);
  return counts.failed + lost === 0;
}

async function buildTarget(system: System, flags: readonly string[]): Promise<Target> {
  const { arch } = system;
  const output = join(cache, 'kernels', `engine-${arch}`);
  await buildNative({ root: checkout, output, cache, arch, flags });
  // The engine may be foreign to this machine, so a guest asks it for its table.
  let printed = '';
  for await (const line of boot(system, { folder: output, script: `'${engineFile(output)}' table` })) printed += line;
  const table = JSON.parse(printed.slice(printed.indexOf('{'), printed.lastIndexOf('}') + 1)) as SyscallTable;
  return {
    engine: engineFile(output),
    launcher: launcherFile(output),
    probe: buildProbe(arch === process.arch ? 'cc' : `${system.cpu}-linux-gnu-gcc`),
    filter: (name) => forArch(exportFilter(table, name, 'bpf'), arch),
    settings: { PATH: '/usr/bin:/bin', LIMIT: 600, TICK: 20_000, ...LIGHT },
  };
}

/** libseccomp takes raw call numbers only for its own architecture, so the program is built as that, then renamed. */
function forArch(filter: Buffer, arch: Arch): Buffer {
  const AUDIT_ARCH = { x64: 0xc000003e, arm64: 0xc00000b7 };
  for (let operand = 4; operand < filter.length; operand += 8) {
    if (filter.readUInt32LE(operand) === AUDIT_ARCH[process.arch as Arch])
      filter.writeUInt32LE(AUDIT_ARCH[arch], operand);
  }
  return filter;
}

process.setMaxListeners(0);
// So that the guest and its files go too.
for (const signal of ['SIGINT', 'SIGTERM']) process.once(signal, () => process.exit(130));
process.exitCode = await runCommand(program, process.argv.slice(2)).catch(printError);
