/** What a private profile reads freely, as far as it is known before a run. native/judge/private.c knows the rest. */
import { basename, join } from 'node:path';
import { type Bytes, toBytes } from '../../base/bytes.ts';
import { packageRoot, policyFile, runtimesDir, toolsDir } from '../../base/layout.ts';
import type { Profile } from '../../profiles/profile.ts';
import { stem } from '../../rules/paths.ts';
import { MAX_UP } from '../../rules/syntax/glob.ts';
import type { Step } from '../automaton.ts';
import { type Draft, pathLookup, treeLookup } from '../draft.ts';
import { END, START_FOLDER, WILDCARDS } from '../steps.ts';
import { placeExpander } from './sites.ts';

const LOOKUP = 'private';

/** In these, what all users can read and the user does not own is the system's. */
const SYSTEM_TREES = '/usr /etc /bin /sbin /lib /lib32 /lib64 /opt /boot /snap /run /var/lib /var/cache /var/db'.split(
  ' ',
);
const SYSTEM_FOLDERS = '/ /home /tmp /var /var/tmp /dev /dev/pts /dev/shm'.split(' ');

/** These hold no files of the user's, whoever owns them. */
const OPEN_TREES = '/proc /sys /nix/store /gnu/store /home/linuxbrew/.linuxbrew'.split(' ');

/** Interpreters, and the wrappers that choose among them. */
const INTERPRETERS = [
  ...['~/.nvm', '~/.volta', '~/.nodenv', '~/.pyenv', '~/.rbenv', '~/.asdf', '~/.rustup', '~/.local/lib'],
  ...['~/.local/share/fnm', '~/.local/share/mise', '~/.local/share/uv/python'],
];

const HARMLESS = [
  ...[
    '~/.gitconfig',
    '~/.config/git/config',
    '~/.config/git/ignore',
    '~/.config/git/attributes',
    '~/.gitignore_global',
  ],
  ...['~/.inputrc', '~/.terminfo', '~/.config/user-dirs.dirs', '~/.config/locale.conf', '~/.mime.types'],
  ...['~/.fonts', '~/.local/share/fonts', '~/.config/fontconfig', '~/.cache/fontconfig'],
];

/** A formatter looks for these above each file that it is given, wherever that is. */
const HARMLESS_ANYWHERE = [
  ...['.editorconfig', '.gitignore', '.gitattributes', '.ignore', '.prettierignore', '.prettierrc', '.prettierrc.json'],
  ...['.python-version', '.node-version', '.nvmrc', '.tool-versions'],
];

/** Tools look for these above the folder that they start in. */
const HARMLESS_ABOVE = ['package.json', 'pyproject.toml'];

export function addPrivate(draft: Draft, { key, tool }: Profile, writable: readonly string[] = []): void {
  const expand = placeExpander();
  const real = (path: string): Bytes => draft.links.follow(toBytes(path)).real;
  const tree = (path: string): Step[] => treeLookup(LOOKUP, path);
  draft.add({ class: 'secret', text: 'private' }, [[LOOKUP, END, WILDCARDS.any, END]]);
  draft.add({ class: 'exempt', text: 'the system' }, [
    ...SYSTEM_TREES.map(tree),
    ...SYSTEM_FOLDERS.map((path) => pathLookup(LOOKUP, path)),
  ]);

  // A shim that is started inside the run reads its launch record, the runtime and its policy.
  const ours = [runtimesDir(), packageRoot(), policyFile(key), ...(tool ? [tool.folder] : []), ...writable];
  const launches = [LOOKUP, END, `${real(toolsDir())}/`, WILDCARDS.name, '/versions/', WILDCARDS.name, '/launch/'];
  // A tool may have been allowed to put a link in its own folder, or among the settings, so only these are followed.
  const followed = [...ours, ...['~/.gitconfig', '~/.config/git/config', '~/.inputrc'].flatMap(expand)].map(real);
  const plain = [...INTERPRETERS, ...HARMLESS, ...ownPlaces(tool?.name ?? basename(key))]
    .flatMap(expand)
    .map((path) => `${stem(real(join(path, '..')))}/${toBytes(basename(path))}`);
  const above = Array.from({ length: MAX_UP + 1 }, (_, up) => START_FOLDER + up);
  draft.add({ class: 'free', text: 'harmless' }, [
    ...[...OPEN_TREES, ...followed, ...plain].map(tree),
    [...launches, WILDCARDS.name, END],
    ...HARMLESS_ANYWHERE.map((name) => [LOOKUP, END, WILDCARDS.folders, name, END]),
    ...HARMLESS_ABOVE.flatMap((name) => above.map((folder) => [LOOKUP, END, folder, `/${name}`, END])),
  ]);
}

/** By the package's own name. Its commands, and a name under a scope, can be anything, and so another program's. */
function ownPlaces(name: string): string[] {
  if (!/^\w[\w.-]*$/.test(name) || /^(?:ptapp|config|cache|local|var)$/.test(name)) return [];
  return ['~/.config/', '~/.cache/', '~/.local/share/', '~/.local/state/', '~/.'].map((start) => start + name);
}
