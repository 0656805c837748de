import { spawnSync } from 'node:child_process';
import { readFileSync, readSync, rmSync } from 'node:fs';
import { isatty } from 'node:tty';
import { decodeText } from '../../base/decode.ts';
import { PtappError } from '../../base/errors.ts';
import { escapeText } from '../../base/escape.ts';
import { writeAtomic } from '../../base/files.ts';
import { rulesDraftFile } from '../../base/layout.ts';
import { print, printError, printWarning, writeAll } from '../../base/report.ts';
import { trustedPath } from '../../base/trusted-path.ts';
import { which } from '../../base/which.ts';
import { callerEnvironment } from '../../engine/snapshot.ts';
import { updateProfile, without } from '../../policy/update-profile.ts';
import { formatListing, type Listing, parseListing } from '../../profiles/listing.ts';
import { ALL_TOOLS, mergeRules, readUncheckedProfile } from '../../profiles/profile.ts';
import { MODES, type Switches, switchesOf } from '../../profiles/stored.ts';

/** The profiles of one tool are edited together. Only the difference is applied, so rules saved meanwhile stay. */
export async function edit(keys: readonly string[]): Promise<void> {
  const profiles = keys.map(readUncheckedProfile);
  const isOn = (mode: keyof Switches): boolean => profiles.every((profile) => switchesOf(profile)[mode]);
  const before = { ...mergeRules(...profiles), strict: isOn('strict'), private: isOn('private'), undo: isOn('undo') };
  const editor = findEditor();
  const file = rulesDraftFile(keys.join(' '));
  writeAtomic(file, formatListing(before, keys));
  try {
    const after = editUntilValid(editor, file, before);
    const [added, removed] = [without(after, before), without(before, after)];
    const switched = MODES.filter((mode) => after[mode] !== before[mode]);
    if (switched.length > 0 && keys.includes(ALL_TOOLS)) {
      const hint = 'For tools that you install later, see "ptapp shims defaults".';
      throw new PtappError('usage', `The rules for all tools have no "${switched[0]}" setting.`, hint);
    }
    const changed = switched.length > 0 || [added, removed].some(({ allow, deny }) => allow.length + deny.length > 0);
    for (const key of changed ? keys : []) {
      await updateProfile(key, (profile) => ({
        ...profile,
        ...mergeRules(without(profile, removed), added),
        ...Object.fromEntries(switched.map((mode) => [mode, after[mode]])),
      }));
      print(escapeText(`Saved the rules of ${key}.`));
    }
    if (!changed) print('Nothing was changed.');
  } catch (error) {
    if (!(error instanceof PtappError)) throw error;
    const hint = [error.hint, `The rules were not saved. Your text is kept in ${file}`].filter(Boolean).join('\n');
    throw new PtappError(error.code, error.message, hint);
  }
  rmSync(file, { force: true });
}

function findEditor(): string {
  const editor =
    process.env.EDITOR || process.env.VISUAL || ['editor', 'nano', 'vi'].find((name) => which(name, trustedPath()));
  if (editor) return editor;
  throw new PtappError('missing-requirement', 'No editor was found.', 'Name yours in the EDITOR variable.');
}

function editUntilValid(editor: string, file: string, before: Listing): Listing {
  for (let last: Buffer | undefined; ; ) {
    const content = runEditor(editor, file);
    try {
      const { listing, warnings } = parseListing(decodeText(content, file), before, file);
      for (const warning of warnings) printWarning(warning);
      return listing;
    } catch (error) {
      // To leave the text as it was is to give up.
      if (!isatty(0) || !isatty(2) || last?.equals(content)) throw error;
      printError(error);
      if (!wantsAnotherTry()) throw new PtappError('failed', 'The edit was given up.');
      last = content;
    }
  }
}

/** As for git, EDITOR is a shell command, so that it may hold flags. */
function runEditor(editor: string, file: string): Buffer {
  const options = { stdio: 'inherit', env: callerEnvironment() } as const;
  const { status, signal } = spawnSync('/bin/sh', ['-c', `${editor} "$@"`, 'sh', file], options);
  if (status !== 0)
    throw new PtappError('failed', `The editor, ${editor}, ended with ${signal ?? `status ${status}`}.`);
  return readFileSync(file);
}

function wantsAnotherTry(): boolean {
  writeAll(2, 'Edit it again? [Y/n] ');
  const answer = Buffer.alloc(256);
  const length = readSync(0, answer);
  return length > 0 && !/^\s*[nq]/i.test(answer.toString('utf8', 0, length));
}
