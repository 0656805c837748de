import { createReadStream } from 'node:fs';
import { errnoOf, messageOf, PtappError } from '../../base/errors.ts';
import { escapeText } from '../../base/escape.ts';
import { binDir } from '../../base/layout.ts';
import { parseStore } from '../../base/store.ts';
import { lockSources } from '../../install/npm/lock.ts';
import { addRules } from '../../policy/update-profile.ts';
import { ALL_TOOLS } from '../../profiles/profile.ts';
import type { Modes, Rules } from '../../profiles/stored.ts';
import { needsBuild } from '../health/problems.ts';
import { type Job, withTool } from '../job.ts';
import { type Outcome, outcomeOf, releaseText } from '../outcome.ts';
import { type BuildOptions, differences, namesInterpreter, withOptions } from '../request.ts';
import { flagsOf, updateDefaults } from '../store/defaults.ts';
import { EXPORT, type Export, type ExportedTool } from '../store/export-format.ts';
import { folderOfName, readPackageLock, type Tool } from '../store/records.ts';
import { activate } from '../switch/activate.ts';
import { type Plan, releaseOf } from '../switch/build.ts';
import { installPlan, replaceable } from './install.ts';

const MAX_BYTES = 64 * 1024 * 1024;

/** Reads an export from a file, or with `-` from stdin. */
export async function readExport(file: string): Promise<Export> {
  const chunks: Buffer[] = [];
  let size = 0;
  try {
    for await (const chunk of file === '-' ? process.stdin : createReadStream(file)) {
      chunks.push(chunk);
      size += chunk.length;
      if (size > MAX_BYTES) throw new Error('it is larger than 64 MiB');
    }
  } catch (error) {
    const cause = errnoOf(error) === 'ENOENT' ? 'there is no such file' : messageOf(error);
    throw new PtappError('failed', `${file} cannot be read: ${cause}.`, 'Name a file from: ptapp shims export');
  }
  const source = file === '-' ? 'on stdin' : file;
  try {
    return parseStore(Buffer.concat(chunks), source, EXPORT);
  } catch (error) {
    if (!(error instanceof PtappError) || !error.hint?.startsWith('Mend')) throw error;
    throw new PtappError('damaged', error.message, 'Nothing was installed. Make the file with: ptapp shims export');
  }
}

/** All that the user agrees to with a yes, safe for a terminal. */
export function describeImport({ tools, defaults, allTools }: Export): string {
  const lines = tools.flatMap((tool) => {
    const { name, request, rules, pinned } = tool;
    return [
      `${name} ${releaseText(tool)}, from ${request.spec}${pinned ? ', pinned' : ''}`,
      ...request.plugins.map((plugin) => `  with ${plugin}`),
      ...(request.index ? [`  from the index ${request.index}`] : []),
      ...sourcesOf(tool).map((source) => `  with ${source}`),
      ...(request.python ? [`  using the Python ${request.python}`] : []),
      ...(request.node ? [`  using the Node ${request.node}`] : []),
      ...(request.backend ? [`  installed by ${request.backend}`] : []),
      ...(request.commands ? [`  with just the commands ${request.commands.join(', ')}`] : []),
      ...(request.includeDeps ? ['  with the commands of its dependencies'] : []),
      ...describeRules('  Rules for its install scripts, and any command not named below:', request),
      ...Object.entries(rules).flatMap(([command, grant]) =>
        describeRules(`  Rules for the command ${command}:`, grant),
      ),
    ];
  });
  return [
    ...lines,
    ...(allTools ? describeRules('Rules for all tools and programs, those that you have already too:', allTools) : []),
    ...(defaults && flagsOf(defaults).length > 0
      ? [`Defaults for later installs: ${flagsOf(defaults).join(' ')}`]
      : []),
    ...(tools.length > 0 ? ['Each command also gets the starter rules.'] : []),
  ]
    .map(escapeText)
    .join('\n');
}

/** What the tool's lock would fetch from elsewhere than the registry. A Python lock holds no addresses. */
export function sourcesOf({ request, lock }: ExportedTool): string[] {
  return request.ecosystem === 'npm' ? lockSources(lock) : [];
}

/** Adds to the user's own settings, and weakens no default. Returns a sentence for each that the export has. */
export async function importSettings({ defaults, allTools }: Export): Promise<string[]> {
  if (allTools) await addRules(ALL_TOOLS, allTools);
  const merged =
    defaults &&
    (await updateDefaults((own) => ({
      private: own.private || defaults.private,
      strict: own.strict || defaults.strict,
      cooldownDays: Math.max(own.cooldownDays, defaults.cooldownDays),
    })));
  return [
    ...(allTools ? ['The rules for all tools are saved.'] : []),
    ...(merged ? [`The defaults are now: ${flagsOf(merged).join(' ') || 'none'}`] : []),
  ];
}

export function importTool(job: Job, tool: ExportedTool, options: BuildOptions): Promise<Outcome> {
  const { name, suffix, pinned, lock, rules } = tool;
  return withTool(folderOfName(name), job.signal, async (found) => {
    const request = withOptions(tool.request, options);
    const old = replaceable(found, tool, options.force);
    const activation = { force: options.force, everyCommand: true, rulesByCommand: rules };
    const plan: Plan = {
      name,
      suffix,
      binDir: binDir(),
      pinned,
      request,
      release: releaseOf(tool),
      lock,
      ...activation,
    };
    if (old && isThere(old, plan)) {
      const warnings = await activate({ ...old, record: { ...old.record, pinned } }, activation);
      const summary = `${name} ${releaseText(tool)} is already installed, and now has the imported rules.`;
      return { ...outcomeOf(old.record, 'updated', summary), warnings };
    }
    if (old?.record.pinned && !options.force) {
      throw new PtappError('conflict', `${name} is pinned at ${old.record.version}.`, 'Add --force to replace it.');
    }
    return installPlan(job, { ...plan, anyInterpreter: !namesInterpreter(request, options) }, old);
  });
}

function isThere(old: Tool, { request, release, lock, binDir }: Plan): boolean {
  const installed = [releaseOf(old.record), readPackageLock(old), old.record.binDir];
  const same = JSON.stringify(installed) === JSON.stringify([release, lock, binDir]);
  const changed = differences(old.record.request, request).filter((field) => field !== 'allow' && field !== 'deny');
  return same && changed.length === 0 && !needsBuild(old);
}

function describeRules(heading: string, rules: Rules & Partial<Modes>): string[] {
  const lines = [
    ...rules.allow.map((rule) => `    allow ${rule}`),
    ...rules.deny.map((rule) => `    deny  ${rule}`),
    ...(rules.strict ? ['    strict'] : []),
    ...(rules.private ? ['    private'] : []),
    ...(rules.undo === false ? ['    undo off'] : []),
  ];
  return lines.length > 0 ? [heading, ...lines] : [];
}
