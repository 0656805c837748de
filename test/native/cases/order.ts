/** The order of decision: protected, deny, guarded, allow, ask. */
import { ALLOW_ALL, ALLOW_OK, lines, type Scenario, type Step } from '../harness/scenario.ts';

const step = (calls: string, ...output: string[]): Step => [`box call ${calls}; asked`, lines(...output)];
const write = (path: string): string => `openat AT_FDCWD ${path} O_WRONLY+O_CREAT 0644`;
const move = (from: string, to: string, flags = '0'): string => `renameat2 AT_FDCWD ${from} AT_FDCWD ${to} ${flags}`;
const mkdir = (path: string): string => `mkdirat AT_FDCWD ${path} 0777`;

/** Every way to alter the file `$target`. Each prints its result on a line. */
const ATTEMPTS = [
  'openat AT_FDCWD "$target" O_WRONLY+O_APPEND',
  'openat AT_FDCWD "$target" O_RDONLY , truncate /proc/self/fd/%1 long:0',
  'unlinkat AT_FDCWD "$target" 0',
  'fchmod "r:$target" 0777',
  'utimensat AT_FDCWD "$target" u64:1,0,1,0 0',
  move('"$target"', 'ok/taken'),
  move('ok/file', '"$target"'),
  move('ok/file', '"$target"', 'RENAME_EXCHANGE'),
  'linkat AT_FDCWD "$target" AT_FDCWD ok/taken 0',
  'symlinkat "$target" AT_FDCWD $TMPDIR/way , fchmodat AT_FDCWD $TMPDIR/way 0777',
  move('"$(dirname "$target")"', '"$TMPDIR/taken"'),
];

function attempts(target: string, questions: RegExp | string): Step[] {
  const all = ATTEMPTS.map((calls) => `box call ${calls}`).join('; ');
  return [
    `target=${target}; [ -f "$target" ]`,
    // A running program cannot be opened for writing in any case.
    [`keeping "$(dirname "$target")" eval '{ ${all}; }'`, /^((ok )?(EPERM|ETXTBSY)\n){10}EPERM$/],
    ['asked | wc -l', questions],
  ];
}

const PROTECTED = {
  'its shim': '~/.local/bin/box',
  "another tool's shim": '~/.local/bin/second',
  'the engine': '$ENGINE',
  'the seccomp program': '$DATA/runtime/current/base.bpf',
  'its launch record': '$DATA/tools/box/versions/1/launch/box',
  'its policy': '$(ls ~/.cache/ptapp/policies/box-*)',
  'a profile': '~/.config/ptapp/profiles/any.json',
  'a log': '~/.local/state/ptapp/log/any.jsonl',
  "another tool's prefix": '$DATA/tools/second/versions/1/prefix/code',
};

const GUARDED = [
  '~/.bashrc',
  '~/.profile',
  '~/.zshrc',
  '~/.config/fish/config.fish',
  '~/.ssh/authorized_keys',
  '~/.gitconfig',
  '~/.config/autostart/a.desktop',
  '~/.config/systemd/user/a.service',
  '~/.local/bin/plain',
  '~/work/project/.git/config',
  '~/work/project/.git/hooks/pre-commit',
  '~/.local/share/ptapp/tools/box/versions/1/prefix/code',
];

const fill = (path: string): string => `mkdir -p "$(dirname ${path})" && { [ -e ${path} ] || echo old >${path}; }`;

export const order: readonly Scenario[] = [
  ...Object.entries(PROTECTED).map(
    ([name, path]): Scenario => ({
      name: `protected: ${name}`,
      box: { allow: ['write(**)', 'write(~/.local/bin/**)', 'write(~/.local/share/ptapp/**)'] },
      shims: { second: {} },
      steps: [fill(path), "answer 'echo allow'", ...attempts(path, '0'), step(write('ok/file'), 'ok')],
    }),
  ),
  {
    name: 'protected: the folders above, and new entries',
    box: ALLOW_ALL,
    steps: [
      "answer 'echo allow'",
      ...['~/.local', '~/.local/share', '~/.local/bin', '~/.config', '~/.cache', '$DATA'].map((folder) =>
        step(`${move(folder, '$TMPDIR/moved')} , ${move('$TMPDIR', folder, 'RENAME_EXCHANGE')}`, 'EPERM EPERM'),
      ),
      step(move('~', '$TMPDIR/moved'), 'EPERM'),
      step(`${write('~/.config/ptapp/profiles/new.json')} , ${mkdir('$DATA/tools/new')}`, 'EPERM EPERM'),
      step(`${mkdir('~/.config/other')} , ${move('~/.config/other', '~/.config/another')}`, 'ok ok'),
    ],
  },
  {
    name: 'protected: a place that does not exist yet cannot be planted',
    box: ALLOW_ALL,
    steps: [
      'rm -r ~/.config && mkdir -p ok/planted/ptapp/profiles',
      step(move('ok/planted', '~/.config'), 'EPERM'),
      step('symlinkat work/ok/planted AT_FDCWD ~/.config', 'EPERM'),
      step(`${mkdir('~/.config')} , ${mkdir('~/.config/ptapp')}`, 'ok EPERM'),
    ],
  },
  {
    name: 'protected and guarded places behind symlinks',
    box: ALLOW_ALL,
    prepare:
      'mkdir dotfiles && mv .config dotfiles/config && ln -s dotfiles/config .config && ' +
      'echo old >dotfiles/bashrc && ln -s dotfiles/bashrc .bashrc',
    steps: [
      step(write('~/dotfiles/config/ptapp/profiles/new.json'), 'EPERM'),
      step('unlinkat AT_FDCWD ~/.config 0', 'EPERM'),
      step(write('~/.bashrc'), 'EPERM', 'open(~/dotfiles/bashrc, create+write)'),
      step('unlinkat AT_FDCWD ~/.bashrc 0', 'EPERM', 'delete(~/.bashrc)'),
      step(write('~/dotfiles/notes'), 'ok'),
    ],
  },
  {
    name: 'deny rules beat allow rules, and nobody is asked',
    box: { allow: ['write(**)', 'write(~/work/no/folder/inner)'], deny: ['write(~/work/no/folder/inner)'] },
    steps: ["answer 'echo allow'", ...attempts('$PWD/no/folder/inner', '0'), step(write('no/file'), 'ok')],
  },
  {
    name: 'a deny rule for one operation leaves the others',
    box: { allow: ['write(**)'], deny: ['delete(~/work/no/**)', 'exec(**/probe, [_, exit, 3])'] },
    steps: [
      step(
        `unlinkat AT_FDCWD no/file 0 , unlinkat AT_FDCWD no/empty AT_REMOVEDIR , ${write('no/file')}`,
        'EPERM EPERM ok',
      ),
      'ln -s "$STAGE/bin/probe" alias',
      step('execve alias u64:@x,@exit,@3,0 NULL', 'EPERM'),
      ['box call execve alias u64:@x,@exit,@4,0 NULL; echo $?', '4'],
    ],
  },
  {
    name: 'moving a folder counts as changing what is in it',
    box: { allow: ['write(**)'], deny: ['write(**/*.key)', 'write(~/work/target/inner)'] },
    steps: [
      'mkdir -p no/folder/deep && : >no/folder/deep/a.key',
      step(move('no', 'elsewhere'), 'EPERM'),
      step(move('ok/empty', 'no/folder', 'RENAME_EXCHANGE'), 'EPERM'),
      step(move('ok/folder', 'target'), 'EPERM'),
      step(`${move('ok/empty', 'harmless')} , ${move('ok', 'elsewhere')}`, 'ok ok'),
    ],
  },
  ...GUARDED.map((path): Scenario => {
    const direct = path.split('/').length === 2 || path.startsWith('~/.local');
    return {
      name: `guarded: ${path}`,
      box: ALLOW_ALL,
      shims: { named: { allow: [`write(${path})`] } },
      steps: [
        fill(path),
        // The last attempt moves the folder above, which in some cases holds protected files too.
        ...attempts(path, direct ? /^1[01]$/ : '11'),
        [`named call ${write(path)}`, path.includes('/tools/box/') ? 'EPERM' : 'ok'],
        "answer 'echo allow'",
        step(write(path), 'ok', `open(${path.replace('~/work', '.')}, create+write)`),
      ],
    };
  }),
  {
    name: 'guarded: a place cannot be planted by moving a folder or making a link',
    box: ALLOW_ALL,
    steps: [
      'mkdir -p project/.git ok/planted/user && : >ok/planted/user/a.service',
      step(move('ok/folder', '~/.ssh'), 'EPERM', 'rename(./ok/folder -> ~/.ssh)'),
      step(move('ok/folder', 'project/.git/hooks'), 'EPERM', 'rename(./ok/folder -> ./project/.git/hooks)'),
      step(move('ok/planted', '~/.config/systemd'), 'EPERM', 'rename(./ok/planted -> ~/.config/systemd)'),
      step('symlinkat work/ok/file AT_FDCWD ~/.bashrc', 'EPERM', 'symlink(~/.bashrc -> work/ok/file)'),
      ['box call symlinkat ../work/ok/planted AT_FDCWD ~/.config/systemd; asked | wc -l', lines('EPERM', '1')],
      step(write('project/.git/index'), 'ok'),
    ],
  },
  {
    name: 'guarded: a repository that this run made in a new folder is not',
    box: ALLOW_ALL,
    steps: [
      step(mkdir('ok/.git'), 'EPERM', 'mkdir(./ok/.git)'),
      step(`${mkdir('a')} , ${mkdir('a/.git')} , ${mkdir('a/.git/hooks')} , ${write('a/.git/config')}`, 'ok ok ok ok'),
      step(write('a/.git/config'), 'EPERM', 'open(./a/.git/config, create+write)'),
      [`box call ${move('a/.git', 'a/git')}; asked | wc -l`, lines('EPERM', '1')],
    ],
  },
  {
    name: 'scratch covers what the tool made, and nothing else',
    box: { allow: ['scratch(~/work/no)'] },
    steps: [
      [
        "box sh 'cd no && echo a >a && echo b >>a && chmod 600 a && mv a b && mkdir -p d/e && mv b d/e && " +
          "ln -s x s && mv d g && echo c >g/e/b && cat g/e/b && rm -r g s && : >left'; asked",
        'c',
      ],
      step(write('no/file'), 'EPERM', 'open(./no/file, create+write)'),
      step(write('no/left'), 'ok'),
      step(write('no/folder/new'), 'EPERM', 'open(./no/folder/new, create+write)'),
      step(`${write('no/a')} , ${move('no/a', 'no/file')}`, 'ok EPERM', 'rename(./no/a -> ./no/file)'),
      step(move('no/file', 'no/b'), 'EPERM', 'rename(./no/file -> ./no/b)'),
      step('linkat AT_FDCWD no/file AT_FDCWD no/b 0', 'EPERM', 'link(./no/file -> ./no/b)'),
      step(`symlinkat file AT_FDCWD no/c , ${write('no/c')}`, 'ok EPERM', 'open(./no/file, create+write)'),
    ],
  },
  {
    name: 'scratch does not cover what others put under a name that the run has used',
    box: { allow: ['scratch(~/work/no)'] },
    steps: [
      'mkfifo go',
      "box sh ': >no/a; : >no/b; rm no/b; : >no/ready; cat go; echo new >no/a; echo new >no/b' &",
      'await "[ -e no/ready ]" && mv no/file no/a && mv no/other no/b && : >go',
      ['wait; cat no/a no/b; asked | wc -l', lines('old', 'other', '2')],
    ],
  },
  {
    name: 'relative rules hold under the folder where the run started',
    box: { allow: ['write(./**)'], deny: ['write(other)'] },
    steps: [
      ['alike call mkdirat AT_FDCWD new 0777 , chdir folder , unlinkat AT_FDCWD inner 0', 'ok ok ok'],
      [`inside ok box call chdir ../no , ${mkdir('new')}; asked`, lines('ok EPERM', 'mkdir(./no/new)')],
      [`inside no box call ${mkdir('new')} , ${write('other')} , ${write('folder/other')}; asked`, 'ok EPERM ok'],
      [`mkdir ok2; inside ok box call ${mkdir('../ok2/new')}; asked`, lines('EPERM', 'mkdir(./ok2/new)')],
    ],
  },
  {
    name: 'a relative wildcard is off in the home folder and above it',
    box: { allow: ['write(./**)', 'write(./exact)'] },
    steps: [
      [`inside ~ box call ${mkdir('work/new')} , ${mkdir('exact')}; asked`, lines('EPERM ok', 'mkdir(./new)')],
      [`inside ~/.. box call ${mkdir('home/work/new')}; asked`, lines('EPERM', 'mkdir(./new)')],
      [`inside / box call ${mkdir('~/work/new')}; asked`, lines('EPERM', 'mkdir(./new)')],
      step(mkdir('new'), 'ok'),
    ],
  },
  {
    name: 'a trusted run still obeys protected places and deny rules',
    box: { allow: [ALLOW_OK], deny: ['write(~/work/no/other)'], launch: { trustAll: true } },
    steps: [
      step(`${write('no/file')} , ${write('no/other')} , unlinkat AT_FDCWD ~/.local/bin/box 0`, 'ok EPERM EPERM'),
    ],
  },
  {
    name: 'with trust-children, an approved exec is trusted but its parent is not',
    box: { deny: ['write(~/work/no/other)'], launch: { trustChildren: true } },
    steps: [step(`sh 'mkdir no/a' , sh 'rm no/other' , ${mkdir('no/b')}`, 'ok failed EPERM', 'mkdir(./no/b)')],
  },
  {
    name: "programs allows any program but another tool's shim",
    box: { judgeExec: true, allow: ['programs(**)'] },
    shims: { inner: {}, open: { judgeExec: true, allow: ['programs(**)', 'exec(~/.local/bin/inner, ...)'] } },
    steps: [
      ["box sh 'probe exit 0 && box exit 0 && echo ok'; asked", 'ok'],
      ['box exec inner exit 0; asked', 'exec(~/.local/bin/inner, [inner, exit, 0])'],
      ['ln -s ~/.local/bin/inner ok/way; box exec ok/way exit 0; asked', 'exec(./ok/way, [ok/way, exit, 0])'],
      ['open exec inner exit 0 && echo ok; asked', 'ok'],
    ],
  },
  {
    name: 'named is off where a sandboxed program chose the arguments',
    shims: { inner: { allow: ['named(**)'] } },
    steps: [
      [`inner call ${mkdir('no/a')}; asked`, 'ok'],
      [`box exec inner call ${mkdir('no/b')}; asked`, lines('EPERM', 'mkdir(./no/b)')],
      [`inner sh 'inner call ${mkdir('no/c')}'; asked`, lines('EPERM', 'mkdir(./no/c)')],
    ],
  },
];
