/** What an operation that looks harmless would give away. Each text follows "Careful:". */

import { toText } from '../../base/bytes.ts';
import { shellWord } from '../../base/escape.ts';
import { isFileOperation, type Place } from '../../rules/pattern.ts';
import { settingAt } from '../../rules/settings.ts';
import { looksGuarded, ownPrefixOf } from '../../rules/suggest/areas.ts';
import type { AskedPath } from '../../rules/suggest/suggest.ts';
import type { Ask } from '../messages.ts';
import { visible } from '../plain-words.ts';
import { commandsOf } from '../tool-rules.ts';

type Table = readonly (readonly [RegExp, string])[];

const OUTSIDE = 'outside the sandbox';

const SOCKETS: Table = [
  [
    /\/tmux-\d+\/[^/]+$|\/tmux[^/]*$/,
    `this is tmux's socket. With it a tool can run any command ${OUTSIDE}, and read and type in all your panes.`,
  ],
  [
    /\/(?:u?screens?|\.screen|zellij[^/]*)\/|\/(?:kitty|wezterm|Alacritty)[^/]*(?:\/gui-sock[^/]*)?$/,
    `this is the socket of a terminal. With it a tool can run any command ${OUTSIDE}.`,
  ],
  [
    /\/docker[^/]*\.sock$/,
    `this is Docker's socket. With it a tool can run anything ${OUTSIDE} and change any file, often as root.`,
  ],
  [
    /\/(?:podman|containerd|crio|buildkitd)\.sock$|\/(?:lxd|incus)\/unix\.socket$|\/libvirt\/[^/]*-sock$/,
    `this socket starts containers or machines. With it a tool can run anything ${OUTSIDE}, often as root.`,
  ],
  [
    /^\/run\/user\/\d+\/(?:bus|systemd\/private)$|\/dbus-\w+$/,
    `this is your session's bus. With it a tool can start any program ${OUTSIDE}, and ask your keyring for secrets.`,
  ],
  [
    /\/dbus\/system_bus_socket$|^\/run\/systemd\/private$/,
    "this is the system's bus. With it a tool can ask system services for all that you may.",
  ],
  [
    /\/\.X11-unix\/X\d+$/,
    'this is your X display. With it a tool can see your screen, and read and send keys in any window, so it can answer its own questions.',
  ],
  [
    /\/(?:sway-ipc[^/]*\.sock|i3\/ipc-socket[^/]*|hypr\/[^/]+\/\.socket\.sock)$/,
    `this is your window manager's socket. With it a tool can run any command ${OUTSIDE}.`,
  ],
  [
    /\/(?:nvim[^/]*(?:\/[^/]+)*|emacs\d*\/server|vscode-[^/]*\.sock)$/,
    `this is an editor's socket. With it a tool can have the editor run commands ${OUTSIDE}.`,
  ],
  [
    /\/(?:ssh-\w+\/agent\.\d+|\.ssh\/agent\/[^/]+|(?:keyring|gcr)\/ssh|ssh-agent[^/]*|openssh_agent|S\.gpg-agent[^/]*)$/,
    'this is the agent that holds your keys. With it a tool can log in and sign as you.',
  ],
];

const LOADER = /\/ld(?:-linux[\w-]*|-musl[\w-]*|-[\d.]+|64)?\.so(?:\.\d+)?$/;

/** Why a place is guarded, by its name. The first that fits is given. */
const GUARDS: Table = [
  [/\/\.git\/(?:.*\/)?hooks(?:\/|$)/, 'git runs what is there'],
  [
    /\.git\/(?:.*\/)?(?:index(?:\.lock)?|sharedindex\.\w+|next-index-\d+\.lock)$/,
    "this change to git's index may add a submodule, and git status runs the commands that a submodule's settings name",
  ],
  [/\/\.git(?:\/|$)|\/\.gitconfig$|\/\.config\/git(?:\/|$)/, 'git reads it, and runs the commands that it names'],
  [/\/\.ssh(?:\/|$)/, 'ssh reads it, to decide who may log in and what to run'],
  [
    /\/\.(?:(?:ba|z|k|mk|t?c)?sh[\w.]*|z?(?:profile|login|logout)|oh-my-zsh)(?:\/|$)|\/(?:fish|zsh|nushell)(?:\/|$)/,
    'your shell runs it at its start',
  ],
  [
    /\/(?:systemd|autostart[\w-]*|environment\.d|cron[\w.]*|\.x(?:initrc|profile|session\w*))(?:\/|$)/,
    'what is there is started at login or by a timer',
  ],
  [/\/(?:site|dist)-packages(?:\/|$)/, 'Python loads what is there'],
  [/\/(?:s?bin|shims)(?:\/[^/]+)?$/, 'a program there can take the place of a command that you type'],
  [
    /\/(?:pipx|uv\/tools|_npx|lib\/node_modules)(?:\/|$)/,
    "it holds other installers' tools, which run with no sandbox",
  ],
  [/\/\.(?:claude|codex|gemini|cursor|copilot|mcp)\b/, 'a coding agent runs the commands that it names'],
  [
    /\/(?:Code|Cursor|n?vim|emacs|zed|helix|JetBrains)(?:\/|$)|\/\.(?:vim|emacs|vscode)/,
    'an editor runs the commands that it names',
  ],
  [/\/\.?(?:i3|sway|hypr|kitty|alacritty|wezterm|tmux)\b/, 'your desktop or terminal runs the commands that it names'],
  [
    /\/\.(?:aws|kube|docker|npmrc|yarnrc|cargo|gnupg)\b|\/(?:pip|uv)(?:\/|$)/,
    'it can name a command to run, or where code is fetched from',
  ],
  [
    /\/(?:HEAD|objects|refs|commondir)$/,
    'it makes a git repository of its folder, and git runs the commands that one names',
  ],
];

export function warningsOn({ operation, paths, real, profile }: Ask, place: Place): string[] {
  const [subject = ''] = operation.words;
  if (operation.name === 'connect') return /^[/@]/.test(subject) ? lookUp(SOCKETS, subject) : [];
  if (operation.name === 'exec') {
    const isLoader = [subject, real ?? ''].some((path) => LOADER.test(path));
    return isLoader
      ? [
          'this is the dynamic loader. It runs any program that it is given, so a rule for it with any arguments allows them all.',
        ]
      : [];
  }
  const open = isFileOperation(operation.name) ? paths.filter(({ allowed }) => !allowed) : [];
  return [...new Set(open.flatMap((path) => whyApart(path, toText(profile), place)))];
}

/** Why a wide rule does not reach this path. */
function whyApart({ path, guarded, leftOut }: AskedPath, key: string, place: Place): string[] {
  if (ownPrefixOf(path)) {
    const inject = `ptapp shims inject ${visible(shellWord(commandsOf(key).name))} PACKAGE`;
    return [
      `this changes the tool's own code, and repair and upgrade drop the change. To add a plugin for good, run: ${inject}`,
    ];
  }
  if (guarded) {
    const found = looksGuarded(path, place)
      ? ''
      : ": it is on PATH, git's settings or a variable point at it, or a link would replace a folder of yours";
    const [why = `what is written there can run later${found}`] = lookUp(GUARDS, path);
    return [`this place is guarded, because ${why}.`];
  }
  if (!leftOut) return [];
  const why = settingAt(path)?.why ?? 'it holds settings that run by themselves';
  return [`project() leaves this out, because ${why}.`];
}

function lookUp(table: Table, name: string): string[] {
  return table
    .filter(([pattern]) => pattern.test(name))
    .slice(0, 1)
    .map(([, text]) => text);
}
