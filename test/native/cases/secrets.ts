/** In a strict profile, reading a credential store is an operation, and tokens are not inherited. */
import { ALLOW_OK, lines, type Scenario, type Step } from '../harness/scenario.ts';

const STORES = [
  '~/.ssh/id_ed25519',
  '~/.gnupg/private-keys-v1.d/a.key',
  '~/.aws/credentials',
  '~/.config/gcloud/credentials.db',
  '~/.kube/config',
  '~/.docker/config.json',
  '~/.npmrc',
  '~/.pypirc',
  '~/.netrc',
  '~/.git-credentials',
  '~/.mozilla/firefox/a.default/logins.json',
  '~/.config/google-chrome/Default/Cookies',
  '~/.bash_history',
  '~/.zsh_history',
  '~/work/.env',
  '~/work/no/folder/.env.local',
];

const KEY = 'mkdir ~/.ssh && echo secret >~/.ssh/key';
const read = (path: string): string => `openat AT_FDCWD ${path} O_RDONLY`;
const step = (calls: string, ...output: string[]): Step => [`box call ${calls}; asked`, lines(...output)];
const ASKED = 'read(~/.ssh/key)';

export const secrets: readonly Scenario[] = [
  {
    name: 'each kind of credential store is asked about, and no other file',
    box: { strict: true },
    shims: { trusted: { strict: true, allow: STORES.map((path) => `read(${path})`) } },
    steps: [
      ...STORES.map(
        (path): Step => [
          `mkdir -p $(dirname ${path}) && echo secret >${path}; box call ${read(path)}; trusted call ${read(path)} , show %1; asked`,
          lines('EPERM', 'ok secret', `read(${path.replace('~/work', '.')})`),
        ],
      ),
      step(`${read('no/file')} , show %1 , ${read('/etc/hosts')} , ${read('~/.ssh/missing')}`, 'ok old ok ENOENT'),
    ],
  },
  {
    name: 'a secret stays one through symlinks, /proc and other ways to open',
    box: { strict: true, allow: ['write(**)', 'write(~/.ssh/**)'] },
    steps: [
      KEY,
      step(`symlinkat ~/.ssh/key AT_FDCWD ok/way , ${read('ok/way')}`, 'ok EPERM', ASKED),
      step(read('/proc/self/root$HOME/.ssh/key'), 'EPERM', ASKED),
      step(`openat AT_FDCWD ~/.ssh/key O_PATH , ${read('/proc/self/fd/%1')}`, 'ok EPERM', ASKED),
      step(`openat AT_FDCWD ~/.ssh/key O_WRONLY , ${read('/dev/fd/%1')}`, 'ok EPERM', ASKED),
      step('openat o:$HOME/.ssh key O_RDONLY', 'EPERM', ASKED),
      step('openat AT_FDCWD ~/.ssh/key O_RDWR', 'EPERM', ASKED),
      step('openat2 AT_FDCWD ~/.ssh/key u64:O_RDONLY,0,0 long:24', 'EPERM', ASKED),
      "answer 'echo allow'",
      step(`${read('ok/way')} , show %1`, 'ok secret', ASKED),
    ],
  },
  {
    name: 'a secret cannot be linked or moved to a harmless name',
    box: { strict: true, allow: ['write(**)', 'write(~/.ssh/**)'] },
    steps: [
      `${KEY} && echo secret >no/folder/.env`,
      ...[
        'linkat AT_FDCWD ~/.ssh/key AT_FDCWD ok/new 0',
        'renameat2 AT_FDCWD ~/.ssh/key AT_FDCWD ok/new 0',
        'renameat2 AT_FDCWD ~/.ssh AT_FDCWD ok/new 0',
        'renameat2 AT_FDCWD ok/file AT_FDCWD no/folder/.env RENAME_EXCHANGE',
        'renameat2 AT_FDCWD no/folder/.env AT_FDCWD ok/new 0',
      ].map((call): Step => [`box call ${call}; grep -rl secret ok`, 'EPERM']),
      'mkdir -p ~/.cargo && echo secret >~/.cargo/credentials.toml',
      ['box call renameat2 AT_FDCWD ~/.cargo AT_FDCWD ok/new 0; grep -rl secret ok', 'EPERM'],
      [
        'box call renameat2 AT_FDCWD no/empty AT_FDCWD ok/new 0 , linkat AT_FDCWD no/file AT_FDCWD ok/linked 0',
        'ok ok',
      ],
    ],
  },
  {
    name: 'a store that is a symlink is a secret at its real place',
    box: { strict: true },
    prepare: 'mkdir -p dotfiles/aws && echo secret >dotfiles/aws/credentials && ln -s dotfiles/aws .aws',
    steps: ['~/.aws', '~/dotfiles/aws'].map((folder) =>
      step(read(`${folder}/credentials`), 'EPERM', 'read(~/dotfiles/aws/credentials)'),
    ),
  },
  {
    name: 'a read deny rule adds a place, in a profile that is not strict too',
    box: { allow: [ALLOW_OK, 'write(~/work/no/**)'], deny: ['read(~/work/no/**)'] },
    steps: [
      step(`${read('no/file')} , ${read('ok/file')} , show %2`, 'EPERM ok old'),
      step('linkat AT_FDCWD no/file AT_FDCWD ok/new 0 , renameat2 AT_FDCWD no/folder AT_FDCWD ok/new 0', 'EPERM EPERM'),
    ],
  },
  {
    name: 'ordinary reads behave as they do bare',
    box: { strict: true, allow: [ALLOW_OK] },
    steps: [
      [
        'alike call =openat AT_FDCWD link O_RDONLY+O_CLOEXEC , =fcntl 3 F_GETFD , =fcntl 3 F_GETFL , show 3',
        /^3 1 \d+ old$/,
      ],
      [
        `alike call ${read('link')}+O_NOFOLLOW , ${read('file')}+O_DIRECTORY , ${read('folder')} , ${read('file/')}`,
        'ELOOP ENOTDIR ok ENOTDIR',
      ],
      [
        "alike sh 'read -r pid _ </proc/self/stat; [ $pid = $$ ] && echo same; echo piped | cat /dev/stdin'",
        lines('same', 'piped'),
      ],
      ["alike sh 'mkfifo p; echo hi >p & wc -c <p; wait; ls folder'", lines('3', 'inner')],
    ],
  },
  {
    name: 'variables that look like secrets are dropped, unless the profile names them',
    box: { strict: true, allow: ['env(NPM_TOKEN)'] },
    steps: [
      'export GITHUB_TOKEN=x NPM_TOKEN=x AWS_SECRET_ACCESS_KEY=x DB_PASSWORD=x OPENAI_API_KEY=x EDITOR=x KEYBOARD=x',
      ["box state | sed -n 's/^variable \\(.*\\)=x$/\\1/p' | sort", lines('EDITOR', 'KEYBOARD', 'NPM_TOKEN')],
      ['box exec cat /proc/self/environ | grep -ac GITHUB_TOKEN', '0'],
    ],
  },
  {
    name: 'dropped variables cannot be read from the caller or the supervisor',
    isolated: true,
    box: { strict: true },
    steps: [
      'export GITHUB_TOKEN=hidden; sleep 999 &',
      `await 'grep -qa hidden /proc/$!/environ'`,
      ["box sh 'cat /proc/[0-9]*/environ /proc/[0-9]*/task/*/environ' | grep -ac hidden", '0'],
    ],
  },
];
