import { PtappError } from '../base/errors.ts';
import { which } from '../base/which.ts';
import { findProgram } from './path.ts';

const CURES = {
  npm: 'It comes with Node.js. On Debian or Ubuntu: sudo apt install npm',
  git: 'On Debian or Ubuntu: sudo apt install git. On Fedora: sudo dnf install git',
  python3:
    'On Debian or Ubuntu: sudo apt install python3 python3-venv. On Fedora: sudo dnf install python3. ' +
    'Or name a Python with --python.',
} as const;

const BUILD_TOOLS = 'On Debian or Ubuntu: sudo apt install build-essential. On Fedora: sudo dnf install gcc-c++ make';

/** A program counts as missing when a failed build mentions it and it is not on PATH. */
const BUILD_NEEDS = [
  { what: 'a C compiler', programs: ['cc', 'gcc'], sign: /\b(g?cc|clang)\b|gyp ERR!|compiler/i, cure: BUILD_TOOLS },
  { what: 'a C++ compiler', programs: ['c++', 'g++'], sign: /\b[cg]\+\+|gyp ERR!/, cure: BUILD_TOOLS },
  { what: 'make', programs: ['make'], sign: /\bmake\b['":]|not found: make|gyp ERR!/, cure: BUILD_TOOLS },
  { what: 'Python', programs: ['python3'], sign: /gyp ERR! find Python/, cure: CURES.python3 },
  { what: 'git', programs: ['git'], sign: /spawn git|'git'|\bgit: /, cure: CURES.git },
  {
    what: 'a Rust compiler',
    programs: ['cargo'],
    sign: /\b(cargo|rustc?)\b/i,
    cure: 'Install Rust with rustup. On Debian or Ubuntu: sudo apt install cargo',
  },
  {
    what: "Python's header files",
    programs: [],
    sign: /Python\.h: No such file|'Python\.h' file not found/,
    cure: 'On Debian or Ubuntu: sudo apt install python3-dev. On Fedora: sudo dnf install python3-devel',
  },
];

export function requireProgram(name: keyof typeof CURES): string {
  const path = findProgram(name);
  if (path) return path;
  const what = name === 'python3' ? 'Python (python3)' : name;
  throw new PtappError('missing-requirement', `This needs ${what}, which is not on PATH.`, CURES[name]);
}

/** What a failed build lacked, and how to get it. */
export function missingForBuild(output: string): string | undefined {
  const need = BUILD_NEEDS.find(({ sign, programs }) => sign.test(output) && !programs.some((name) => which(name)));
  return need && `The build needs ${need.what}, which this machine lacks. ${need.cure}`;
}
