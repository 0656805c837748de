/** pip's settings, read as pip reads them for `pip install`. Both back ends take theirs from here. */
import { existsSync, readFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { PtappError } from '../../../base/errors.ts';
import { escapeText } from '../../../base/escape.ts';
import { homeDir, xdgConfigHome } from '../../../base/layout.ts';
import type { Environment } from '../../run.ts';
import { toolName } from '../../sources/spec.ts';

/** Settings by their long option's name, such as `index-url`. */
export type Values = Readonly<Record<string, string>>;

export interface Settings {
  /** The URLs of the indexes, with any logins. */
  readonly indexes: readonly string[];
  /** Whether the installer's default index belongs in front of those. */
  readonly lacksDefault: boolean;
  /** `find-links`: URLs, and absolute paths. */
  readonly links: readonly string[];
  readonly constraints: readonly string[];
  readonly buildConstraints: readonly string[];
  /** How to reach a server. */
  readonly connection: Values;
  /** What to choose and how to build it: all the rest, whether or not ptapp knows the name. */
  readonly choices: Values;
}

const names = (text: string): Set<string> => new Set(text.split(/\s+/));
const SOURCES = names('index-url extra-index-url no-index find-links constraint build-constraint');
const CONNECTION = names(`cert client-cert proxy no-proxy-env trusted-host timeout retries resume-retries
  keyring-provider no-input cache-dir no-cache-dir`);
/** These would move, skip or add to the install, or mean nothing in a new venv, or change only what pip prints. */
const WITHOUT_EFFECT = names(`user no-user target prefix root python src source source-dir source-directory dry-run
  no-deps no-dependencies only-deps only-dependencies requirement requirements-from-script editable group
  require-virtualenv require-venv break-system-packages upgrade upgrade-strategy force-reinstall ignore-installed
  exists-action compile no-compile no-clean isolated config-file report log log-file local-log quiet verbose debug
  no-color progress-bar disable-pip-version-check root-user-action no-warn-script-location no-warn-conflicts
  no-python-version-warning help version`);
const ALIASES: Values = { 'default-timeout': 'timeout', 'pypi-url': 'index-url' };
/** With pip's own five retries, a server that hangs would hold an install up for a minute and a half. */
const DEFAULTS: Values = { timeout: '15', retries: '2' };

/** `base` is the Python's `sys.base_prefix`, which may have a pip.conf of its own. */
export function readSettings(base: string): Settings {
  const values = { ...DEFAULTS, ...readValues(base) };
  const list = (name: string): string[] => words(values[name]);
  const only = (wanted: (name: string) => boolean): Record<string, string> =>
    Object.fromEntries(Object.entries(values).filter(([name]) => wanted(name)));
  const connection = only((name) => CONNECTION.has(name));
  for (const name of ['cert', 'client-cert', 'cache-dir']) {
    const path = connection[name];
    if (path) connection[name] = locationOf(path);
  }
  const [main, none] = [values['index-url'], isOn(values['no-index'])];
  const indexes = none ? [] : [...(main ? [main] : []), ...list('extra-index-url')];
  return {
    lacksDefault: !none && !main,
    indexes: indexes.map((each) => locationOf(each)),
    links: list('find-links').map((each) => locationOf(each)),
    constraints: list('constraint').map((each) => locationOf(each)),
    buildConstraints: list('build-constraint').map((each) => locationOf(each)),
    connection,
    choices: only((name) => ![SOURCES, CONNECTION, WITHOUT_EFFECT].some((kind) => kind.has(name))),
  };
}

/** The one kind of file that `only-binary` and `no-binary` leave for a project. Their later word overrides. */
export function formatOf({ choices }: Settings, project: string): 'wheel' | 'source' | undefined {
  let format: 'wheel' | 'source' | undefined;
  for (const [setting, value] of Object.entries(choices)) {
    const kind = setting === 'only-binary' ? 'wheel' : setting === 'no-binary' ? 'source' : undefined;
    for (const name of kind ? value.split(',').map((each) => each.trim()) : []) {
      if (name === ':all:' || toolName('pip', name) === project) format = kind;
      else if (name === ':none:' && format === kind) format = undefined;
    }
  }
  return format;
}

/** `env` for a pip that has these settings and no others. */
export function withSettings(env: Environment, values: Values): Environment {
  const kept = Object.entries(env).filter(([name]) => !/^(PIP_|PYTHON(PATH|HOME)$)/.test(name));
  const given = Object.entries(values).map(([name, value]) => [
    `PIP_${name.toUpperCase().replaceAll('-', '_')}`,
    value,
  ]);
  return { ...Object.fromEntries([...kept, ...given]), PIP_CONFIG_FILE: '/dev/null' };
}

/** A URL as it is, and a path made absolute. */
export function locationOf(text: string, folder = '.'): string {
  return /^(https?|file):/i.test(text) ? text : resolve(folder, text.replace(/^~(?=\/|$)/, homeDir()));
}

/** The path of a `file:` URL. Anything else, or one that names no path here, stays as it is. */
export function pathOf(location: string): string {
  try {
    return /^file:/i.test(location) ? fileURLToPath(location) : location;
  } catch {
    return location;
  }
}

export const isOn = (value: string | undefined): boolean => /^(y|yes|t|true|on|1)$/i.test(value ?? '');
export const words = (value: string | undefined): string[] => (value ?? '').split(/\s+/).filter(Boolean);
export const siteConfigFile = (base: string): string => join(base, 'pip.conf');

/** A later file overrides an earlier one. Then `[install]` overrides `[global]`, and a variable both. */
function readValues(base: string): Values {
  const sections = { global: new Map<string, string>(), install: new Map<string, string>() };
  for (const file of configFiles(base)) {
    const parsed = parseIni(file);
    for (const [section, values] of Object.entries(sections)) {
      const own = parsed.get(section);
      for (const [name, value] of own ? [...(parsed.get('DEFAULT') ?? []), ...own] : []) values.set(name, value);
    }
  }
  const variables = Object.entries(process.env).flatMap(([name, value = '']) =>
    name.startsWith('PIP_') ? [[settingName(name.slice(4)), value] as const] : [],
  );
  const given = [...sections.global, ...sections.install, ...variables].filter(([, value]) => value !== '');
  return Object.fromEntries(given.map(([name, value]) => [ALIASES[name] ?? name, value]));
}

function configFiles(base: string): string[] {
  const { PIP_CONFIG_FILE: named, XDG_CONFIG_DIRS } = process.env;
  if (named === '/dev/null') return [];
  const shared = (XDG_CONFIG_DIRS?.trim() || '/etc/xdg').split(':').map((folder) => join(folder, 'pip/pip.conf'));
  const own =
    named && existsSync(named) ? [] : [join(homeDir(), '.pip/pip.conf'), join(xdgConfigHome(), 'pip/pip.conf')];
  return [...shared, '/etc/pip.conf', ...own, siteConfigFile(base), ...(named ? [named] : [])];
}

/** The dialect of Python's configparser: an indented line continues a value, and only whole lines are comments. */
function parseIni(file: string): Map<string, Map<string, string>> {
  const sections = new Map<string, Map<string, string>>();
  let section: Map<string, string> | undefined;
  let open: { name: string; indent: number } | undefined;
  for (const [index, line] of readLines(file).entries()) {
    const text = line.trim();
    if (text === '' || /^[#;]/.test(text)) continue;
    const indent = line.search(/\S/);
    const header = /^\[(.+)\]/.exec(text)?.[1];
    const split = text.search(/[=:]/);
    if (section && open && indent > open.indent) {
      section.set(open.name, `${section.get(open.name)}\n${text}`.trim());
    } else if (header !== undefined) {
      section = sections.get(header) ?? new Map();
      sections.set(header, section);
      open = undefined;
    } else if (section && split > 0) {
      open = { name: settingName(text.slice(0, split).trim()), indent };
      section.set(open.name, text.slice(split + 1).trim());
    } else {
      const message = escapeText(`Line ${index + 1} of ${file} is not a pip setting.`);
      throw new PtappError('install-failed', message, 'Each is NAME = VALUE, below a line such as [global].');
    }
  }
  return sections;
}

function readLines(file: string): string[] {
  try {
    return readFileSync(file, 'utf8')
      .replace(/^\uFEFF/, '')
      .split(/\r\n?|\n/);
  } catch {
    // pip passes over a file that it cannot read.
    return [];
  }
}

const settingName = (name: string): string => name.toLowerCase().replaceAll('_', '-').replace(/^--/, '');
