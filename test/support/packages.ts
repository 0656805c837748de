/** Builds small npm and Python packages, as folders, archives and git repositories. */
import { execFileSync } from 'node:child_process';
import { mkdirSync, mkdtempSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { crc32 } from 'node:zlib';
import { create } from 'tar';

/** Contents by relative path. One that starts with `#!`, or is an ELF program, is made executable. */
export type Files = Readonly<Record<string, string | Buffer>>;

/** A package.json, and the other files in `contents`. */
export interface NpmPackage {
  readonly name: string;
  readonly version: string;
  readonly contents?: Files;
  readonly [field: string]: unknown;
}

export interface PythonPackage {
  readonly name: string;
  readonly version: string;
  /** Entry points, as `{command: 'module:function'}`. */
  readonly commands?: Readonly<Record<string, string>>;
  /** Files for site-packages. */
  readonly contents?: Files;
  /** Plain scripts, by command. */
  readonly scripts?: Files;
  /** Files for the prefix, such as `share/man/man1/x.1`. */
  readonly data?: Files;
  /** Such as `dep>=1`, or `dep; extra == "fancy"`. */
  readonly requires?: readonly string[];
  readonly requiresPython?: string;
  /** Python code that a source build runs first. What it leaves under `tree/` goes into the wheel. */
  readonly build?: string;
  readonly buildRequires?: readonly string[];
}

/** An npm package whose one command, named after it, prints `NAME VERSION`. */
export function npmTool(name: string, version: string, more: Partial<NpmPackage> = {}): NpmPackage {
  const cli = `#!/usr/bin/env node\nconsole.log(${JSON.stringify(`${name} ${version}`)});\n`;
  return { name, version, bin: 'cli.js', ...more, contents: { 'cli.js': cli, ...more.contents } };
}

/** A Python package whose one command, its name in lower case, prints `NAME VERSION`. Its module is `moduleOf(name)`. */
export function pythonTool(name: string, version: string, more: Partial<PythonPackage> = {}): PythonPackage {
  const module = moduleOf(name);
  const contents = { [`${module}.py`]: `def main():\n    print("${name} ${version}")\n`, ...more.contents };
  return { name, version, commands: { [name.toLowerCase()]: `${module}:main` }, ...more, contents };
}

export const moduleOf = (name: string): string => name.toLowerCase().replace(/[-_.]+/g, '_');

export function writeFiles(folder: string, files: Files): string {
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), content, { mode: isProgram(content) ? 0o755 : 0o644 });
  }
  return folder;
}

export function writeNpmFolder(folder: string, fixture: NpmPackage): string {
  return writeFiles(folder, npmFiles(fixture));
}

/** Returns the path of the `.tgz` that it makes in `folder`. */
export function writeNpmTarball(folder: string, fixture: NpmPackage): string {
  const name = `${fixture.name.replace('@', '').replace('/', '-')}-${fixture.version}.tgz`;
  return writeTarball(join(folder, name), 'package', npmFiles(fixture));
}

/** A project with a build backend of its own, so that building it needs no index. It can be installed editable. */
export function writePythonFolder(folder: string, fixture: PythonPackage): string {
  return writeFiles(folder, projectFiles(fixture));
}

/** Returns the path of the `.tar.gz` that it makes in `folder`. */
export function writeSdist(folder: string, fixture: PythonPackage): string {
  const stem = stemOf(fixture);
  const files = { ...projectFiles(fixture), 'PKG-INFO': metadata(fixture) };
  return writeTarball(join(folder, `${stem}.tar.gz`), stem, files);
}

/** Returns the path of the `.whl` that it makes in `folder`. */
export function writeWheel(folder: string, fixture: PythonPackage): string {
  const name = `${stemOf(fixture)}-py3-none-any.whl`;
  writeFiles(folder, { [name]: zip(wheelFiles(fixture)) });
  return join(folder, name);
}

/** Commits all that is in `folder`, on `main` if the repository is new. Returns the commit. */
export function commitAll(folder: string): string {
  git(folder, 'init', '--quiet', '--initial-branch=main');
  git(folder, 'add', '--all');
  git(folder, 'commit', '--quiet', '--allow-empty', '--message=Change');
  return git(folder, 'rev-parse', 'HEAD');
}

export function git(folder: string, ...args: string[]): string {
  const identity = ['-c', 'user.name=test', '-c', 'user.email=test@example.invalid', '-c', 'commit.gpgsign=false'];
  return execFileSync('git', [...identity, ...args], { cwd: folder, encoding: 'utf8', stdio: 'pipe' }).trim();
}

const BACKEND = `import glob, os, runpy, zipfile

def build_wheel(wheel_directory, config_settings=None, metadata_directory=None, editable=False):
    runpy.run_path("hook.py")
    stem = STEM
    name = stem + "-py3-none-any.whl"
    with zipfile.ZipFile(os.path.join(wheel_directory, name), "w") as wheel:
        for path in glob.glob("tree/**", recursive=True):
            if os.path.isfile(path) and (not editable or path.startswith("tree/" + stem + ".")):
                wheel.write(path, path[len("tree/"):])
        if editable:
            wheel.writestr(stem + ".pth", os.path.abspath("tree"))
    return name

def build_editable(wheel_directory, config_settings=None, metadata_directory=None):
    return build_wheel(wheel_directory, editable=True)
`;

function npmFiles({ contents, ...manifest }: NpmPackage): Files {
  return { 'package.json': JSON.stringify(manifest), ...contents };
}

function projectFiles(fixture: PythonPackage): Files {
  const scripts = Object.entries(fixture.commands ?? {}).map(([name, target]) => `"${name}" = "${target}"`);
  const pyproject = [
    '[build-system]',
    `requires = ${JSON.stringify(fixture.buildRequires ?? [])}`,
    'build-backend = "backend"',
    'backend-path = ["."]',
    '[project]',
    `name = "${fixture.name}"`,
    `version = "${fixture.version}"`,
    'dynamic = ["dependencies", "optional-dependencies", "requires-python"]',
    ...(scripts.length > 0 ? ['[project.scripts]', ...scripts] : []),
  ];
  return {
    'pyproject.toml': `${pyproject.join('\n')}\n`,
    'backend.py': BACKEND.replace('STEM', JSON.stringify(stemOf(fixture))),
    'hook.py': fixture.build ?? '',
    ...under('tree', wheelFiles(fixture)),
  };
}

function wheelFiles(fixture: PythonPackage): Files {
  const stem = stemOf(fixture);
  const points = Object.entries(fixture.commands ?? {}).map(([name, target]) => `${name} = ${target}\n`);
  const files = {
    ...fixture.contents,
    ...under(`${stem}.data/scripts`, fixture.scripts),
    ...under(`${stem}.data/data`, fixture.data),
    ...under(`${stem}.dist-info`, {
      METADATA: metadata(fixture),
      WHEEL: 'Wheel-Version: 1.0\nGenerator: fixture\nRoot-Is-Purelib: true\nTag: py3-none-any\n',
      ...(points.length > 0 && { 'entry_points.txt': `[console_scripts]\n${points.join('')}` }),
    }),
  };
  const record = `${stem}.dist-info/RECORD`;
  return { ...files, [record]: [...Object.keys(files), record].map((name) => `"${name}",,\n`).join('') };
}

function metadata({ name, version, requires = [], requiresPython }: PythonPackage): string {
  const extras = new Set(requires.flatMap((line) => /extra == "(.*?)"/.exec(line)?.[1] ?? []));
  const lines = [
    'Metadata-Version: 2.1',
    `Name: ${name}`,
    `Version: ${version}`,
    ...(requiresPython ? [`Requires-Python: ${requiresPython}`] : []),
    ...[...extras].map((extra) => `Provides-Extra: ${extra}`),
    ...requires.map((line) => `Requires-Dist: ${line}`),
  ];
  return `${lines.join('\n')}\n`;
}

const stemOf = ({ name, version }: PythonPackage): string => `${moduleOf(name)}-${version}`;

function under(folder: string, files: Files = {}): Files {
  return Object.fromEntries(Object.entries(files).map(([name, content]) => [`${folder}/${name}`, content]));
}

function isProgram(content: string | Buffer): boolean {
  const start = Buffer.from(content).toString('latin1', 0, 4);
  return start.startsWith('#!') || start === '\x7fELF';
}

export function writeTarball(file: string, top: string, files: Files): string {
  const staging = writeFiles(mkdtempSync(join(tmpdir(), 'fixture-')), under(top, files));
  mkdirSync(dirname(file), { recursive: true });
  create({ file, cwd: staging, gzip: true, portable: true, sync: true }, readdirSync(staging));
  rmSync(staging, { recursive: true });
  return file;
}

/** A zip file with no compression. */
function zip(files: Files): Buffer {
  const bodies: Buffer[] = [];
  const index: Buffer[] = [];
  let offset = 0;
  for (const [path, content] of Object.entries(files)) {
    const [name, data] = [Buffer.from(path), Buffer.from(content)];
    const common = [u16(20, 0x800, 0, 0, 0x21), u32(crc32(data), data.length, data.length), u16(name.length, 0)];
    const body = Buffer.concat([u32(0x04034b50), ...common, name, data]);
    const mode = isProgram(content) ? 0o100755 : 0o100644;
    index.push(Buffer.concat([u32(0x02014b50), u16(0x314), ...common, u16(0, 0, 0), u32(mode * 65536, offset), name]));
    bodies.push(body);
    offset += body.length;
  }
  const directory = Buffer.concat(index);
  const end = [u32(0x06054b50), u16(0, 0, index.length, index.length), u32(directory.length, offset), u16(0)];
  return Buffer.concat([...bodies, directory, ...end]);
}

const u16 = (...values: number[]): Buffer => Buffer.from(Uint16Array.from(values).buffer);
const u32 = (...values: number[]): Buffer => Buffer.from(Uint32Array.from(values).buffer);
