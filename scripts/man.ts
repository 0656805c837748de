/** Prints ptapp's man page, which is made from the help of each command. `npm run man` saves it. */
import { execFileSync } from 'node:child_process';
import { resolve } from 'node:path';

const PTAPP = resolve(import.meta.dirname, '../shims/ptapp');
/** These only have another's help. */
const ALIASES = ['help', 'uninstall'];

const [overview = '', ...commands] = helpsFrom([]);
console.log(
  [
    '.\\" Made from the help texts by scripts/man.ts. Run "npm run man" after changing one.',
    '.TH PTAPP 1 "" ptapp "User Commands"',
    '.nh',
    '.ad l',
    '.SH NAME',
    'ptapp \\- install npm and pip tools so that they always run in a sandbox',
    '.SH DESCRIPTION',
    overview,
    '.SH COMMANDS',
    ...commands,
    '.SH SEE ALSO',
    "The manual is in the package's docs folder. Begin with tutorial.md.",
  ].join('\n'),
);

/** The help of a command and of all below it, as roff. */
function helpsFrom(path: readonly string[]): string[] {
  const help = execFileSync(PTAPP, [...path, '--help'], { encoding: 'utf8' });
  const blocks = help.trim().split(/\n\n+/);
  const listed = blocks.find((block) => block.startsWith('Commands'))?.match(/(?<=^ {2})[a-z]+/gm) ?? [];
  const title = path.length > 0 ? [`.SS ptapp ${path.join(' ')}`] : [];
  return [
    [...title, ...blocks.map(toRoff)].join('\n'),
    ...listed.filter((name) => !ALIASES.includes(name)).flatMap((name) => helpsFrom([...path, name])),
  ];
}

function toRoff(block: string): string {
  const [first = '', ...rest] = block.split('\n');
  if (/^(Commands|Options|Arguments|Flags|Environment)\b.*:$/.test(first)) {
    const entries = rest.join('\n').split(/\n(?= {2,6}\S)/);
    return ['.PP', quote(first), ...entries.map(toEntry)].join('\n');
  }
  const lines = [first, ...rest].map(quote);
  return (/^(Usage| )/m.test(block) ? ['.PP', '.nf', ...lines, '.fi'] : ['.PP', ...lines]).join('\n');
}

function toEntry(entry: string): string {
  const [term = '', ...description] = entry.trim().split(/\s{2,}/);
  return `.TP\n\\fB${quote(term)}\\fR\n${quote(description.join(' '))}`;
}

function quote(text: string): string {
  const names: Readonly<Record<string, string>> = { '\\': '\\e', '-': '\\-', "'": '\\(aq', '~': '\\(ti' };
  return text.replace(/[\\'~-]/g, (mark) => names[mark] ?? mark).replace(/^\./, '\\&.');
}
