/** Tells which parts of a name will differ in the next run: a process id, a date, or the letters of mkstemp. */

/** A glob for a name, as its literal pieces, with a `*` between each two. */
export type NameGlob = readonly string[];

/** What is known about the numbers in a name. */
export interface Numbers {
  readonly pids?: readonly number[] | undefined;
  readonly uid?: number | undefined;
}

const VARIES = '\0';
const UUID = /[\da-f]{8}(?:-[\da-f]{4}){3}-[\da-f]{12}/gi;
const AFTER_TMP = /(?<=(?:^|[._-])(?:tmp|temp(?![a-z])))(?:\w{6,}|(?:[._-]\w*\d\w*)+)/g;
const TOOL_TEMPORARY = /(?<=^(?:sed|cc))[a-zA-Z\d]{6}(?=\.|$)/;
const WORDS = /^(?:[A-Z]?[a-z]{2,}|[A-Z]{2,}(?![a-z])|[a-zA-Z](?=\d|$)|\d{1,3}(?!\d)){1,6}$/;

export function looksRandom(name: string): boolean {
  return lastingName(name).length > 1;
}

/** A glob for all that `name` may be next time. In a temporary folder, only plain words are taken to last. */
export function lastingName(name: string, { pids = [], uid }: Numbers = {}, isTemporary = false): NameGlob {
  if (name.length > 255 || name.includes(VARIES)) return [name];
  const varies = (digits: string): boolean =>
    Number(digits) !== uid &&
    (digits.length >= (isTemporary ? 2 : 4) || (digits.length > 1 && pids.includes(Number(digits))));
  const marked = name
    .replace(UUID, VARIES)
    .replace(AFTER_TMP, VARIES)
    .replace(TOOL_TEMPORARY, (letters) => (isPronounceable(letters) && isPlain(letters) ? letters : VARIES))
    .replace(/[a-zA-Z\d]+/g, (run) => {
      const [, word = '', digits = ''] = /^([a-zA-Z]*)(\d*)$/.exec(run) ?? [];
      if (digits !== '' && isWords(word, isTemporary)) return varies(digits) ? word + VARIES : run;
      return isWords(run, isTemporary) ? run : VARIES;
    });
  // A date, a time or a version goes on in short numbers. Random letters may hold an underscore.
  const joined = marked.replace(/\0(?:[-_.:T ]*(?:\0|\d+Z?(?![a-z])))*/g, VARIES);
  return (isTemporary ? joined.replace(/(?<=[-_.])\w*\0\w*/g, VARIES) : joined).split(VARIES);
}

/** A name that mkstemp has filled in, with digits in place of its letters, which may by chance look like a word. */
export function withPlainRandom(name: string): string {
  const [, head, tail = ''] =
    /^(.*[-.]|.*_(?=[^_]{6}(?:\.|$)))(?:\w{8}|[a-zA-Z\d]{6}|[a-zA-Z\d]{10})(\.[a-z]{1,4})?$/s.exec(name) ?? [];
  if (head !== undefined) return `${head}12345678${tail}`;
  return name.replace(/(?<=.)\w{8}(?=(?:\.[a-z]{1,4})?$)|(?<=.)[a-zA-Z\d]{6}(?=(?:\.[a-z]{1,4})?$)/s, '12345678');
}

function isWords(run: string, isTemporary: boolean): boolean {
  if (run.length < (isTemporary ? 4 : 6)) return !/\d{4}/.test(run);
  if (/^[\da-f]+$/.test(run) && /\d/.test(run)) return false;
  if (isTemporary) return isPlain(run) && (run.length < 6 || isPronounceable(run));
  return (
    isPlain(run) ||
    (run.length <= 40 &&
      WORDS.test(run) &&
      (run.match(/[A-Z]?[a-z]+/g) ?? []).every(isPronounceable) &&
      hasFewBreaks(run))
  );
}

function isPlain(run: string): boolean {
  return /^(?:[A-Z]?[a-z]+|[A-Z]+)$/.test(run);
}

function isPronounceable(word: string): boolean {
  return word.length < 3 || (/[aeiouy]/i.test(word) && !/[^aeiouy]{5}|q[^u]/i.test(word));
}

/** Words are longer than the stretches of one kind of character in random letters. */
function hasFewBreaks(run: string): boolean {
  return (run.match(/[A-Z]?[a-z]+|[A-Z]+(?![a-z])|\d+/g) ?? []).length * 3 <= run.length + 1;
}
