/** An ordinary job for each of the real tools. `URL` is a server on loopback that answers `hello` to everything. */

export interface Step {
  /** Split at spaces. */
  readonly command: string;
  /** For a command that keeps running: it is ended once its output holds this. */
  readonly until?: string;
}

export interface Job {
  readonly spec: string;
  readonly installFlags?: readonly string[];
  /** Written anew before each run. */
  readonly files?: Readonly<Record<string, string>>;
  readonly repository?: boolean;
  readonly steps: readonly (string | Step)[];
  /** What shows that the job was done: text in the output, or in a file. */
  readonly proof: { readonly text: string; readonly file?: string };
}

const SCRIPTS = { 'a.js': 'let  a=1\nconsole.log( a )\n', 'src/b.js': 'let  b=2\nconsole.log( b )\n' };
const MODULES = { 'a.py': 'import os\nx=1\n', 'pkg/__init__.py': '', 'pkg/b.py': 'import sys\ny=2\n' };
const TYPED = { 'src/a.ts': 'const n: number = 6 * 7;\nconsole.log(n);\n', 'src/lib/b.ts': 'export const b = 1;\n' };

export const JOBS: readonly Job[] = [
  { spec: 'npm:cowsay', steps: ['cowsay hello'], proof: { text: '< hello >' } },
  {
    spec: 'npm:prettier',
    files: { ...SCRIPTS, 'src/c.css': 'a{color:red}\n', 'README.md': '* item\n' },
    steps: ['prettier --write .'],
    proof: { file: 'src/b.js', text: 'let b = 2;' },
  },
  {
    spec: 'npm:eslint',
    files: { ...SCRIPTS, 'eslint.config.mjs': "export default [{ rules: { 'prefer-const': 'error' } }];\n" },
    steps: ['eslint --fix --cache .'],
    proof: { file: 'src/b.js', text: 'const' },
  },
  {
    spec: 'npm:typescript@5',
    files: { ...TYPED, 'tsconfig.json': '{ "compilerOptions": { "outDir": "dist", "incremental": true } }' },
    steps: ['tsc'],
    proof: { file: 'dist/a.js', text: '6 * 7' },
  },
  {
    spec: 'npm:esbuild',
    files: TYPED,
    steps: ['esbuild src/a.ts --bundle --sourcemap --outdir=dist'],
    proof: { file: 'dist/a.js', text: 'console.log' },
  },
  {
    spec: 'npm:@biomejs/biome',
    files: SCRIPTS,
    steps: ['biome check --write .'],
    proof: { file: 'src/b.js', text: 'b = 2;' },
  },
  { spec: 'npm:tsx', files: TYPED, steps: ['tsx src/a.ts'], proof: { text: '42' } },
  {
    spec: 'npm:nodemon',
    files: { 'app.js': 'console.log(6 * 7); setInterval(() => {}, 1000);\n' },
    steps: [{ command: 'nodemon app.js', until: '42\n' }],
    proof: { text: '42\n' },
  },
  {
    spec: 'npm:pm2',
    files: { 'app.js': 'setInterval(() => {}, 1000);\n' },
    steps: ['pm2 start app.js', 'pm2 list', 'pm2 kill'],
    proof: { text: 'online' },
  },
  {
    spec: 'npm:http-server',
    files: { 'index.html': 'hello' },
    steps: [{ command: 'http-server -a 127.0.0.1', until: 'CTRL-C' }],
    proof: { text: 'Available on' },
  },
  {
    spec: 'npm:lefthook',
    repository: true,
    files: { 'lefthook.yml': 'pre-commit:\n  commands:\n    greet:\n      run: echo $((6 * 7))\n' },
    steps: ['lefthook install', 'lefthook run pre-commit'],
    proof: { file: '.git/hooks/pre-commit', text: 'lefthook' },
  },
  { spec: 'pip:pycowsay', steps: ['pycowsay hello'], proof: { text: '< hello >' } },
  { spec: 'pip:black', files: MODULES, steps: ['black .'], proof: { file: 'pkg/b.py', text: 'y = 2' } },
  {
    spec: 'pip:ruff',
    files: MODULES,
    steps: ['ruff check --fix .', 'ruff format .'],
    proof: { file: 'pkg/b.py', text: 'y = 2' },
  },
  { spec: 'pip:mypy', files: MODULES, steps: ['mypy .'], proof: { text: 'Success' } },
  {
    spec: 'pip:httpie',
    steps: ['http --ignore-stdin --download --output page.txt URL/page'],
    proof: { file: 'page.txt', text: 'hello' },
  },
  {
    spec: 'pip:sqlite-utils',
    files: { 'people.csv': 'id,name\n1,hello\n' },
    steps: ['sqlite-utils insert app.db people people.csv --csv', 'sqlite-utils rows app.db people'],
    proof: { text: 'hello' },
  },
  {
    spec: 'pip:mkdocs',
    installFlags: ['--with', 'mkdocs-material'],
    files: { 'mkdocs.yml': 'site_name: Site\ntheme:\n  name: material\n', 'docs/index.md': '# hello\n' },
    steps: ['mkdocs build'],
    proof: { file: 'site/index.html', text: 'hello' },
  },
  {
    spec: 'pip:pre-commit',
    repository: true,
    files: {
      '.pre-commit-config.yaml':
        'repos:\n- repo: local\n  hooks:\n  - {id: count, name: count, entry: wc -l, language: system}\n',
    },
    steps: ['pre-commit install', 'pre-commit run --all-files'],
    proof: { text: 'Passed' },
  },
  { spec: 'pip:virtualenv', steps: ['virtualenv .venv'], proof: { file: '.venv/pyvenv.cfg', text: 'home' } },
  {
    spec: 'pip:awscli',
    steps: ['aws configure set region test', 'aws --no-sign-request --endpoint-url URL s3 cp s3://bucket/key page.txt'],
    proof: { file: 'page.txt', text: 'hello' },
  },
];
