/** Programs save a file by way of others beside it: `a.js.tmp`, `.a.js.swp`, `cfg.lock`, `app.db-journal`. */

/** A glob for a name, as its literal pieces, with a `*` between each two. */
export type NameGlob = readonly string[];

const FIXED_SUFFIX = /(?:\.(?:lock|lck|tmp|temp|bak|new|old|orig|part|sw[a-p]|swx)|~|-(?:journal|wal|shm))$/;
const RANDOM_SUFFIX = /(?:[.-](?:tmp|temp)[\w.-]+|[.-][\w-]{3,}\.tmp|\.\w{4,})$/;
const DATABASE = /\.(?:db|sqlite3?)$/;

/** Globs for a file and its siblings. `name` may be that of the file, or of a sibling. */
export function siblingGlobs(name: string): NameGlob[] {
  const { file, glob } = mainFileOf(name);
  const globs: NameGlob[] = [[file]];
  if (extensionOf(file)) globs.push([`${file}.`, ''], [`.${file}.`, ''], [`${file}~`]);
  else globs.push([`${file}.lock`], [`${file}.tmp`, '']);
  if (DATABASE.test(file) || /-(?:journal|wal|shm)$/.test(name)) globs.push([`${file}-`, '']);
  const covered = globs.some(([head = '', tail]) => (tail === undefined ? name === head : name.startsWith(head)));
  return covered ? globs : [...globs, glob];
}

/** The file that `name` is a sibling of, or itself, with a glob that covers `name` in later runs too. */
export function mainFileOf(name: string): { file: string; glob: NameGlob } {
  const random = RANDOM_SUFFIX.exec(name)?.[0] ?? '';
  const varies = /^[.-]te?mp[\d.-]/.test(random) || looksRandom(random);
  const suffix = varies ? random : (FIXED_SUFFIX.exec(name)?.[0] ?? '');
  const head = name.slice(0, name.length - suffix.length);
  if (suffix === '' || /^\.{0,2}$/.test(head)) return { file: name, glob: [name] };
  const hidden = /^\.[^.]/.test(head) && (/^\.sw/.test(suffix) || (varies && extensionOf(head.slice(1)) !== undefined));
  return { file: hidden ? head.slice(1) : head, glob: varies ? [head + suffix.charAt(0), ''] : [name] };
}

export function extensionOf(name: string): string | undefined {
  return /(?<=[^.])\.[a-zA-Z][a-zA-Z\d]{0,9}$/.exec(name)?.[0];
}

/** Whether a name seems to hold a process id or the letters of mkstemp, and so will differ next time. */
export function looksRandom(name: string): boolean {
  if (/\d{4}|^tmp\w{6,}$|^tmp\.\w{6,}$/.test(name)) return true;
  const changes = (run: string): number =>
    run.match(/[a-z](?=[A-Z\d])|[A-Z](?=\d)|\d(?=[a-zA-Z])|[A-Z]{2}(?=[a-z])/g)?.length ?? 0;
  return (name.match(/[a-zA-Z\d]{6,}/g) ?? []).some((run) => changes(run) >= 2);
}
