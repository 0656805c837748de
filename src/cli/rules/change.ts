import { PtappError } from '../../base/errors.ts';
import { escapeText, shellWord } from '../../base/escape.ts';
import { print, printWarning } from '../../base/report.ts';
import { adviseOnLinks } from '../../policy/advice.ts';
import { addRules, updateProfile, without } from '../../policy/update-profile.ts';
import { readAdministrators } from '../../profiles/administrator.ts';
import { ALL_TOOLS, mergeRules, readUncheckedProfile } from '../../profiles/profile.ts';
import { type Modes, switchesOf } from '../../profiles/stored.ts';
import { checkPattern } from '../../rules/check.ts';
import { keysOf, type NameOptions } from './keys.ts';

export interface ChangeOptions extends NameOptions {
  readonly deny?: boolean;
}

export async function add(
  name: string | undefined,
  patterns: readonly string[],
  options: ChangeOptions,
): Promise<void> {
  const warnings = patterns.map((rule) => checkPattern(rule) ?? (options.deny ? undefined : adviseOnLinks(rule)));
  const kind = options.deny ? 'deny' : 'allow';
  for (const { key, [kind]: before } of keysOf(name, options).map(readUncheckedProfile)) {
    const after = await addRules(key, { [kind]: patterns });
    const count = after[kind].length - before.length;
    print(escapeText(count > 0 ? `Added ${rules(count, kind)} to ${key}.` : `${key} has that already.`));
  }
  for (const warning of warnings) if (warning) printWarning(warning);
}

export async function remove(
  name: string | undefined,
  patterns: readonly string[],
  options: ChangeOptions,
): Promise<void> {
  const profiles = keysOf(name, options).map(readUncheckedProfile);
  const allowed = new Set(options.deny ? [] : profiles.flatMap((profile) => profile.allow));
  const denied = new Set(profiles.flatMap((profile) => profile.deny));
  const missing = patterns.find((rule) => !allowed.has(rule) && !denied.has(rule));
  if (missing !== undefined) {
    const under = mergeRules(...profiles.map(({ key }) => readAdministrators(key)));
    if ([...under.allow, ...under.deny].includes(missing)) throw administrators(`The rule ${missing}`);
    if (
      name !== undefined &&
      Object.values(mergeRules(readUncheckedProfile(ALL_TOOLS)))
        .flat()
        .includes(missing)
    ) {
      const message = escapeText(`The rule ${missing} holds for all tools. Nothing was removed.`);
      throw new PtappError('not-found', message, 'To remove it, give --all-tools in place of the name.');
    }
    throw new PtappError(
      'not-found',
      escapeText(`${name ?? ALL_TOOLS} has no ${options.deny ? 'deny ' : ''}rule ${missing}. Nothing was removed.`),
      escapeText(
        `Give it exactly as this shows it: ptapp rules show ${name === undefined ? '--all-tools' : shellWord(name)}`,
      ),
    );
  }
  const gone = {
    allow: patterns.filter((rule) => allowed.has(rule)),
    deny: patterns.filter((rule) => !allowed.has(rule)),
  };
  for (const before of profiles) {
    const after = await updateProfile(before.key, (profile) => ({ ...profile, ...without(profile, gone) }));
    for (const kind of ['allow', 'deny'] as const) {
      const count = before[kind].length - after[kind].length;
      if (count > 0) print(escapeText(`Removed ${rules(count, kind)} from ${before.key}.`));
    }
  }
}

export async function setMode(name: string, mode: keyof Modes, on: boolean, options: NameOptions): Promise<void> {
  const keys = keysOf(name, options);
  const isLifting = on === (mode === 'undo');
  for (const under of keys.map(readAdministrators)) {
    if (isLifting && under && switchesOf(under)[mode] !== on) throw administrators(`"${mode} ${on ? 'off' : 'on'}"`);
  }
  for (const key of keys) {
    await updateProfile(key, (profile) => ({ ...profile, [mode]: on }));
    const state = mode === 'undo' ? `has undo ${on ? 'on' : 'off'}` : `is ${on ? '' : 'not '}${mode}`;
    print(escapeText(`${key} ${state}.`));
  }
}

function administrators(what: string): PtappError {
  const message = escapeText(`${what} was set by the administrator, for all users. Nothing was changed.`);
  return new PtappError('failed', message, 'They can change it, with --global.');
}

function rules(count: number, kind: string): string {
  return `${count} ${kind} rule${count === 1 ? '' : 's'}`;
}
