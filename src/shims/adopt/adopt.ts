/** Takes over one tool. Every step leaves its commands working, and a second try goes on where the first stopped. */
import { lstatSync, rmSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { PtappError } from '../../base/errors.ts';
import { escapeText, shellWord } from '../../base/escape.ts';
import { listFolder, readLinkIfPresent, symlinkAtomic } from '../../base/files.ts';
import { binDir, pipxLaunchFile } from '../../base/layout.ts';
import { failure } from '../../install/run.ts';
import { inEcosystem, parseSpec } from '../../install/sources/spec.ts';
import { Work } from '../../install/work.ts';
import { installPlan } from '../commands/install.ts';
import { isOnPath } from '../health/problems.ts';
import { type Job, withTool } from '../job.ts';
import { commandsOf, type Outcome, outcomeOf, releaseText } from '../outcome.ts';
import { type BuildOptions, requestFor, rulesOf, withDefaults } from '../request.ts';
import { ownsShim, samePlace } from '../store/owner.ts';
import type { ToolRecord } from '../store/record-format.ts';
import { folderOfName, readable, readTool, type Tool } from '../store/records.ts';
import { activate } from '../switch/activate.ts';
import type { Plan } from '../switch/build.ts';
import { linkManPages } from '../switch/man.ts';
import { rivalAt } from '../switch/taken.ts';
import { isWrapped, relayScripts, startsOldCopy, waitForUsers } from './handover.ts';
import { findInstaller, type OldCopy } from './old-copy.ts';
import { type Adoption, planOne } from './plan.ts';

export function adoptTool(job: Job, agreed: Adoption, options: BuildOptions): Promise<Outcome> {
  const { old, keeps } = agreed;
  const folder = folderOfName(old.name);
  return withTool(folder, job.signal, async (found) => {
    // Much may have happened while the question was up.
    const adoption = planOne(old, keeps);
    if ('reason' in adoption) throw new PtappError('conflict', escapeText(adoption.reason));
    // The user may have linked a command into the shim folder themselves.
    const paths = [...new Set(old.commands.flatMap(({ name, link }) => [join(binDir(), name + old.suffix), link]))];
    const links = new Map(paths.filter((path) => startsOldCopy(old, path)).map((at) => [at, readLinkIfPresent(at)]));
    let endRelay = (): void => undefined;
    const beforeSwitch = async (record: ToolRecord, prefix?: string): Promise<void> => {
      checkReplacement(adoption, record, prefix);
      endRelay = await relayScripts(old);
    };
    let built: Partial<Outcome> = {};
    try {
      if (found) await switchAgain(readable(found), beforeSwitch);
      else built = await installPlan(job, { ...planOf(job, adoption, options), beforeSwitch }, undefined);
      for (const path of paths) retire(old, path, keeps, links.get(path));
    } finally {
      // A process that has just been started may yet read a relay, so it goes with the old copy.
      if (keeps || !readTool(folder)) endRelay();
    }
    const { record } = readable(readTool(folder) ?? fail(`${old.name} was removed meanwhile.`));
    const remarks = keeps ? [] : await removeOldCopy(job, old);
    const moved = [...links.keys()].filter(
      (link) => !keeps && isOnPath(dirname(link)) && !samePlace(dirname(link), record.binDir),
    );
    const summary = `Adopted ${old.name} ${releaseText(record)} from ${old.installer}: ${commandsOf(record).join(', ')}`;
    const outdated = /^The (file that was at|man page) /;
    return {
      ...built,
      ...outcomeOf(record, 'adopted', summary),
      notes: [
        ...(keeps ? [`The old copy stays in ${old.folder}. To remove it, ${again(old)}`] : []),
        ...(moved.length > 0 ? ['Its commands have moved. A shell that has run them finds them after: hash -r'] : []),
      ],
      warnings: [
        ...(built.warnings ?? []).filter((warning) => !outdated.test(warning)),
        ...remarks,
        ...linkManPages(folder, record.manLinks),
      ],
    };
  });
}

function planOf(job: Job, { old, commands }: Adoption, options: BuildOptions): Plan {
  const { name, suffix, pinned, release, lock, editable, python, index, cooldown } = old;
  const isUsual = [...commands].sort().join('/') === [...new Set(old.usualCommands)].sort().join('/');
  const chosen = isUsual ? { includeDeps: old.includeDeps } : { commands };
  const choices = withDefaults({ cooldown, ...options, ...chosen, with: old.plugins, editable, python, index });
  const spec = inEcosystem(parseSpec(old.spec), old.installer === 'npm' ? 'npm' : 'pip');
  const request = requestFor(spec, choices, job.typed);
  // `checkReplacement` sees to it that force takes no names but the old copy's.
  return { name, suffix, binDir: binDir(), pinned, request, release, lock, rules: rulesOf(choices), force: true };
}

/** The shims of an earlier adoption may be missing, or the old installer may have put its links back. */
async function switchAgain(tool: Tool, beforeSwitch: (record: ToolRecord) => Promise<void>): Promise<void> {
  await beforeSwitch(tool.record);
  if (!tool.record.shims.every(({ path }) => ownsShim(tool.folder, path))) await activate(tool, { force: true });
}

/** `prefix` is given for a version that has just been built. */
function checkReplacement({ old, commands }: Adoption, record: ToolRecord, prefix: string | undefined): void {
  for (const { command, path } of record.shims) {
    const rival = !startsOldCopy(old, path) && rivalAt(path, folderOfName(old.name));
    if (rival) fail(`The command ${command} is taken by ${rival}: ${path}`);
  }
  if (prefix === undefined) return;
  const missing = commands.find((name) => !commandsOf(record).includes(name + old.suffix));
  if (missing) fail(`A new copy of ${old.name} lacks the command ${missing}.`);
  if (!old.editable && record.version !== old.release.version) {
    fail(`${old.spec} holds version ${record.version} by now, and not ${old.release.version}.`);
  }
  const difference = old.differenceFrom?.(prefix);
  if (difference) fail(difference);
}

/** Where a shim has taken a link's place, the link has been set aside, where `clear` points the user to it. */
function retire(old: OldCopy, link: string, keeps: boolean, text: string | undefined): void {
  const aside = listFolder(dirname(link))
    .filter((name) => name.startsWith(`${basename(link)}.before-ptapp`))
    .map((name) => join(dirname(link), name));
  for (const path of aside.filter((each) => startsOldCopy(old, each, link))) {
    if (!keeps) rmSync(path);
    else if (text) symlinkAtomic(text, path);
  }
  if (keeps) return;
  // The shim is on PATH, so from here on nobody starts the old copy.
  if (startsOldCopy(old, link)) rmSync(link);
  if (isWrapped(old, link)) rmSync(pipxLaunchFile(link));
}

/** Returns a warning if the old copy is still in use. */
async function removeOldCopy(job: Job, old: OldCopy): Promise<string[]> {
  const { name, installer, folder } = old;
  return job.step(`Removing ${installer}'s copy of ${name}`, async (context) => {
    const [user] = await waitForUsers(old, job.signal);
    if (user) return [escapeText(`The old copy stays, as process ${user} is running it. Afterwards, ${again(old)}`)];
    const { output } = await old.uninstall(new Work(context), findInstaller(installer) ?? installer);
    if (!lstatSync(folder, { throwIfNoEntry: false })) return [];
    const what = `${name} now runs in the sandbox, but ${installer} did not remove ${folder}`;
    throw failure(what, output, escapeText(`Once that is mended, ${again(old)}`));
  });
}

/** The old installer's own command could delete the shims. */
const again = ({ installer, name }: OldCopy): string => `run: ptapp shims adopt ${shellWord(`${installer}:${name}`)}`;

function fail(message: string): never {
  throw new PtappError('conflict', escapeText(message), 'The old copy stays as it was.');
}
