/** What an operation that looks harmless would give away. Each text follows "Careful:". */
import { isFileOperation } from '../../rules/pattern.ts';
import { settingAt } from '../../rules/settings.ts';
import type { AskedPath } from '../../rules/suggest/suggest.ts';
import type { Question } from '../asker.ts';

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
  [/\/\.git(?:\/|$)|\/\.gitconfig$|\/\.config\/git(?:\/|$)/, 'git reads it, and runs the commands that it names'],
  [/\/\.ssh(?:\/|$)/, 'ssh reads it, to decide who may log in and what to run'],
  [
    /\/\.(?:bash\w*|z\w+|profile|[ck]shrc|tcshrc)$|\/\.config\/fish(?:\/|$)|^\/etc\/profile/,
    'your shell runs it at its start',
  ],
  [/\/(?:systemd|autostart|environment\.d|cron[\w.]*)(?:\/|$)/, 'what is there is started at login or by a timer'],
  [/\/ptapp\/tools\/|\/prefix(?:\/|$)/, "it holds the tool's own code, which its later runs start"],
  [/\/(?:s?bin|shims)(?:\/[^/]+)?$/, 'a program there can take the place of a command that you type'],
  [/\/(?:site|dist)-packages(?:\/|$)/, 'Python loads what is there'],
  [
    /\/\.(?:claude|codex|gemini|cursor|copilot)\b|\/(?:Code|Cursor|nvim|zed)\/|\/\.(?:vim|emacs)/,
    'an editor or a coding agent runs the commands that it names',
  ],
];

export function warningsOn({ operation, paths, real }: Question): string[] {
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
  return [...new Set(open.flatMap(whyApart))];
}

/** Why a wide rule does not reach this path. */
function whyApart({ path, guarded, leftOut }: AskedPath & { readonly leftOut?: boolean }): string[] {
  if (guarded) {
    const [why = 'what is written there can run later'] = lookUp(GUARDS, path);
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
