import { resolve } from 'node:path';
import { commandLine } from '../approval/plain-words.ts';
import { clip } from '../approval/screen.ts';
import { toBytes } from '../base/bytes.ts';
import { errnoOf, messageOf, PtappError } from '../base/errors.ts';
import { escapeText } from '../base/escape.ts';
import { runtimeDir } from '../base/layout.ts';
import { printWarning, writeAll } from '../base/report.ts';
import { type AgentOptions, encodeOptions } from '../engine/agent-options.ts';
import { type Launch, readLaunch } from '../engine/launch.ts';
import { ensureRuntime } from '../engine/runtime.ts';
import { readShim } from '../engine/shim-file.ts';
import { becomeRun, insideSandbox } from '../engine/start.ts';
import { prepareLog } from '../log/files.ts';
import { buildPolicy } from '../policy/build.ts';
import { workingFolder } from '../policy/place.ts';
import { overAdministrators, type Profile, readProfile, readUncheckedProfile } from '../profiles/profile.ts';
import { checkPattern } from '../rules/check.ts';
import { findProgram, type Program } from './find-program.ts';

export interface RunOptions {
  /** The program's name and arguments. */
  readonly command: readonly Buffer[];
  /** In place of the program's own. */
  readonly profile?: string;
  readonly clearFirst?: boolean;
  readonly quiet?: boolean;
  readonly trustChildren?: boolean;
  readonly agent: AgentOptions;
}

/** Replaces this process with the command, sandboxed. It throws if the command cannot be started. */
export async function runProgram(options: RunOptions): Promise<never> {
  const { allow = [], deny = [] } = options.agent;
  try {
    for (const warning of [...allow, ...deny].flatMap((rule) => checkPattern(rule) ?? [])) printWarning(warning);
    const program = findProgram(options.command[0] ?? Buffer.alloc(0));
    if (insideSandbox()) return runInside(program, options);
    return await runOutside(program, options).catch((error) => Promise.reject(asFailedStart(error)));
  } catch (error) {
    const folder = backgroundFolder(options.agent);
    if (folder && !insideSandbox()) {
      const { reportFailedStart } = await import('../approval/background/asker.ts');
      await reportFailedStart(folder, error instanceof PtappError ? error.exitStatus : 1);
    }
    throw error;
  }
}

async function runOutside(program: Program, options: RunOptions): Promise<never> {
  const { agent } = options;
  const folder = backgroundFolder(agent);
  if (folder) await (await import('../approval/background/asker.ts')).announceStart(folder);
  const base = await launchOf(program, options.command);
  const key = options.profile ?? base.profile;
  if (options.clearFirst) await (await import('../policy/forget-rules.ts')).forgetRules(key);
  const profile = profileFor(key, base, agent);
  const policy = buildPolicy(profile, { ...agent, allTools: agent.logOnly ? {} : undefined, start: workingFolder() });
  const report = Boolean(agent.logOnly || agent.straceFile || agent.debug);
  if (!options.quiet) announce(options, profile);
  return becomeRun(
    {
      ...base,
      profile: key,
      log: prepareLog(key),
      trustChildren: options.trustChildren,
      trustAll: agent.logOnly,
      keepStdout: agent.logOnly || agent.straceFile === '/dev/stdout',
      report,
      eager: report || Boolean(agent.backgroundDir || agent.learn),
      options: encodeOptions({ ...agent, trustChildren: options.trustChildren }),
    },
    policy,
  );
}

/** A shim is not run as a program: its tool is, so that the flags apply to the tool's own profile. */
async function launchOf({ path, key }: Program, command: readonly Buffer[]): Promise<Launch> {
  const runtime = await ensureRuntime();
  const shim = readShim(path.toString());
  // An entry of a prefix is an ordinary program inside the sandbox.
  if (!shim || readLaunch(shim.launch).entry) return { runtime, profile: key, program: path, args: command };
  (await import('../shims/store/refresh.ts')).refreshLaunch(shim.launch);
  const launch = readLaunch(shim.launch);
  return { ...launch, runtime, args: launch.args.length > 0 ? [...launch.args, ...command.slice(1)] : command };
}

function profileFor(key: string, launch: Launch, { logOnly }: AgentOptions): Profile {
  const profile: Profile = logOnly ? withoutRules(key) : readProfile(key);
  // Whatever rules it runs under, a tool's prefix is its own.
  const isBorrowed = launch.shim !== undefined && (logOnly || key !== launch.profile);
  return isBorrowed
    ? overAdministrators({ ...profile, tool: readProfile(launch.profile).tool }, launch.profile)
    : profile;
}

/** `--log-only` works with a profile that cannot be read, but one that can still says whether to save for undo. */
function withoutRules(key: string): Profile {
  const empty = { key, allow: [], deny: [], strict: false };
  try {
    return readUncheckedProfile(key).undo === false ? { ...empty, undo: false } : empty;
  } catch (error) {
    if (error instanceof PtappError) return empty;
    throw error;
  }
}

/** The running engine goes on judging the command, by rules that nothing here can change. */
function runInside({ path, key }: Program, { command, agent, clearFirst, profile, quiet }: RunOptions): never {
  const impossible = firstGiven({
    '--deny': agent.deny?.length,
    '--strict': agent.strict,
    '--private': agent.private,
    '--clear-run': clearFirst,
    '--background-dir': agent.backgroundDir,
    'rules learn': agent.learn,
  });
  if (impossible) {
    const message = `${impossible} cannot be used inside the sandbox, where the outer run's rules apply.`;
    throw new PtappError('sandbox-unavailable', message, 'Use it on the outer run.');
  }
  const ignored = firstGiven({
    '--allow': agent.allow?.length,
    '--log-only': agent.logOnly,
    '--strace': agent.straceFile,
    '--debug': agent.debug,
    '--profile': profile,
  });
  if (ignored && !quiet) printWarning(`${ignored} has no effect inside the sandbox. The outer run's rules apply.`);
  return becomeRun({ runtime: runtimeDir(), profile: key, program: path, args: command });
}

function backgroundFolder({ backgroundDir = process.env.PTAPP_BACKGROUND_DIR }: AgentOptions): string | undefined {
  return backgroundDir && resolve(backgroundDir);
}

function firstGiven(flags: Readonly<Record<string, unknown>>): string | undefined {
  return Object.keys(flags).find((name) => flags[name]);
}

function announce({ command, agent }: RunOptions, { key, allow, deny }: Profile): void {
  const count = allow.length + deny.length;
  const terms = agent.logOnly || agent.learn ? 'allowing what it does' : `${count} saved rule${count === 1 ? '' : 's'}`;
  writeAll(
    2,
    `ptapp: running ${clip(commandLine(command.map(toBytes)), 200)} (profile ${escapeText(key)}, ${terms})\n`,
  );
}

/** Status 1 would pass for the program's own. */
function asFailedStart(error: unknown): unknown {
  if (error instanceof PtappError) return new PtappError('sandbox-unavailable', error.message, error.hint);
  return /^E[A-Z]+$/.test(errnoOf(error) ?? '') ? new PtappError('sandbox-unavailable', messageOf(error)) : error;
}
