/** An ordinary job for each of the real tools. `$URL` is a server on loopback that answers `hello` to everything. */

export interface Step {
  /** For `sh -c`, which is not sandboxed. It starts the tool once. */
  readonly command: string;
  /** For a command that keeps running: it is ended once its output holds this. */
  readonly until?: string;
}

export interface Job {
  readonly spec: string;
  readonly installFlags?: readonly string[];
  /** Written anew before each run. */
  readonly files?: Readonly<Record<string, string>>;
  /** A shell script that is run after the files are written. */
  readonly prepare?: string;
  readonly env?: Readonly<Record<string, string>>;
  readonly steps: readonly (string | Step)[];
  /** What shows that the job was done: text in the output, or in a file. */
  readonly proof: { readonly text: string; readonly file?: string };
}

const SCRIPTS = { 'a.js': 'let  a=1\nconsole.log( a )\n', 'src/b.js': 'let  b=2\nconsole.log( b )\n' };
const MODULES = { 'a.py': 'import os\nx=1\n', 'pkg/__init__.py': '', 'pkg/b.py': 'import sys\ny=2\n' };
const TYPED = { 'src/a.ts': 'const n: number = 6 * 7;\nconsole.log(n);\n', 'src/lib/b.ts': 'export const b = 1;\n' };

const PACKAGE = {
  'package.json': JSON.stringify({
    name: 'app',
    version: '1.0.0',
    dependencies: { answer: 'file:./answer' },
    scripts: { build: 'mkdir -p dist && cp app.js dist', test: 'node dist/app.js' },
  }),
  'app.js': "console.log('The answer is', require('answer'));\n",
  'answer/package.json': '{ "name": "answer", "version": "1.0.0" }',
  'answer/index.js': 'module.exports = 6 * 7;\n',
};

const pythonProject = (backend: string, module: string): Record<string, string> => ({
  'pyproject.toml': `[project]\nname = "app"\nversion = "1.0"\nrequires-python = ">=3.9"\n
[build-system]\nrequires = ["${backend}"]\nbuild-backend = "${module}"\n`,
  'src/app/__init__.py': "print('The answer is', 6 * 7)\n",
});

const PLAYBOOK = `- hosts: localhost
  connection: local
  gather_facts: true
  tasks:
    - copy: { content: "{{ ansible_facts['system'] }}", dest: ./system.txt }
`;

const NOTEBOOK = JSON.stringify({
  nbformat: 4,
  nbformat_minor: 5,
  metadata: { kernelspec: { name: 'python3', display_name: 'Python', language: 'python' } },
  cells: [
    { id: 'a', cell_type: 'code', metadata: {}, execution_count: null, outputs: [], source: "print('is', 6 * 7)" },
  ],
});

/** Moves to the first file, waits for its preview, and quits. For root, previews are off by default. */
const BROWSE = `tmux() { command tmux -S "$HOME/../tmux" -f /dev/null "$@"; }
tmux new-session -d -x 120 -y 30 'ranger --selectfile=notes.txt --cmd="set preview_files true" --cmd="set use_preview_script true"'
until tmux capture-pane -p | grep 'The answer'; do tmux has-session || exit; sleep 0.2; done
tmux send-keys k
sleep 1
while tmux send-keys q 2>/dev/null; do sleep 0.5; done`;

const PLUGIN = 'llm_demo-1.0.dist-info';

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
    files: { 'lefthook.yml': 'pre-commit:\n  commands:\n    greet:\n      run: echo $((6 * 7))\n' },
    steps: ['lefthook install', 'lefthook run pre-commit'],
    proof: { text: '42' },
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
    steps: ['http --ignore-stdin --download --output page.txt $URL/page'],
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
    steps: [
      'aws configure set region test',
      'aws --no-sign-request --endpoint-url $URL s3 cp s3://bucket/key page.txt',
    ],
    proof: { file: 'page.txt', text: 'hello' },
  },
  {
    spec: 'npm:pnpm',
    files: PACKAGE,
    steps: ['pnpm install', 'pnpm run build', 'pnpm test'],
    proof: { text: 'The answer is 42' },
  },
  {
    spec: 'npm:yarn',
    files: PACKAGE,
    // For root, yarn would keep its cache in /usr/local.
    env: { FAKEROOTKEY: '1' },
    steps: ['yarn install', 'yarn run build', 'yarn test'],
    proof: { text: 'The answer is 42' },
  },
  {
    spec: 'npm:@mermaid-js/mermaid-cli',
    // Its script would download a browser.
    installFlags: ['--ignore-scripts'],
    files: {
      'graph.mmd': 'graph TD\n  hello --> world\n',
      'browser.json': '{ "executablePath": "/usr/bin/chromium", "args": ["--no-sandbox"] }',
    },
    steps: ['mmdc -p browser.json -i graph.mmd -o graph.svg'],
    proof: { file: 'graph.svg', text: 'hello' },
  },
  {
    spec: 'npm:@anthropic-ai/claude-code',
    steps: ['claude --version', 'claude mcp add demo$RUN -- echo hello'],
    proof: { text: 'Added' },
  },
  {
    spec: 'npm:@openai/codex',
    steps: ['codex --version', 'codex mcp add demo$RUN -- echo hello'],
    proof: { text: 'Added' },
  },
  {
    spec: 'pip:ansible',
    installFlags: ['--include-deps'],
    files: { 'play.yml': PLAYBOOK },
    prepare: 'rm -f system.txt',
    // It would take the home folder from /etc/passwd.
    env: { ANSIBLE_REMOTE_TEMP: '$HOME/.ansible/tmp' },
    steps: ['ansible-playbook -i localhost, play.yml', 'ansible localhost -m ping'],
    proof: { file: 'system.txt', text: 'Linux' },
  },
  {
    spec: 'pip:poetry',
    files: pythonProject('poetry-core', 'poetry.core.masonry.api'),
    steps: ['poetry install', 'poetry run python -c "import app"', 'poetry build'],
    proof: { text: 'The answer is 42' },
  },
  {
    spec: 'pip:uv',
    files: pythonProject('uv_build', 'uv_build'),
    steps: ['uv venv --clear', 'uv run python -c "import app"', 'uv build'],
    proof: { text: 'The answer is 42' },
  },
  {
    spec: 'pip:pytest',
    files: { 'test_a.py': "def test_a(tmp_path):\n    (tmp_path / 'a').write_text('hello')\n" },
    steps: ['pytest test_a.py'],
    proof: { text: '1 passed' },
  },
  {
    spec: 'pip:ranger-fm',
    files: { ...MODULES, 'notes.txt': 'The answer is 42\n' },
    steps: [BROWSE],
    proof: { text: 'The answer is 42' },
  },
  {
    spec: 'pip:jupyter',
    installFlags: ['--include-deps'],
    files: { 'a.ipynb': NOTEBOOK },
    steps: ['jupyter nbconvert --execute --to markdown a.ipynb'],
    proof: { file: 'a.md', text: 'is 42' },
  },
  {
    spec: 'pip:llm',
    files: {
      'llm_demo.py': '',
      [`${PLUGIN}/METADATA`]: 'Metadata-Version: 2.1\nName: llm-demo\nVersion: 1.0\n',
      [`${PLUGIN}/WHEEL`]: 'Wheel-Version: 1.0\nRoot-Is-Purelib: true\nTag: py3-none-any\n',
      [`${PLUGIN}/entry_points.txt`]: '[llm]\ndemo = llm_demo\n',
      [`${PLUGIN}/RECORD`]: '',
    },
    prepare: `python3 -m zipfile -c llm_demo-1.0-py3-none-any.whl llm_demo.py ${PLUGIN} && rm -r llm_demo.py ${PLUGIN}`,
    steps: ['llm aliases set short gpt-4o-mini', 'llm install ./llm_demo-1.0-py3-none-any.whl', 'llm plugins'],
    proof: { text: '"name": "llm-demo"' },
  },
];
