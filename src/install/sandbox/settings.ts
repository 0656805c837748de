/** Reads the settings files of npm and pip, without starting either. */
import { readFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { homeDir, xdgCacheHome, xdgConfigHome } from '../../base/layout.ts';

const REFERENCE = /\$\{([^${}?]+)\??\}/g;
const QUOTED = /^(["'])(.*)\1$/;

/** Both package managers' files count in either's install: a Python build could use an npm token just as well. */
export function settingsFiles(): string[] {
  const named = Object.entries(process.env).flatMap(([name, value]) =>
    value && /^(npm_config_(user|global)config|PIP_CONFIG_FILE)$/i.test(name) ? [value] : [],
  );
  const xdg = [...(process.env.XDG_CONFIG_DIRS ?? '/etc/xdg').split(':'), xdgConfigHome()];
  const pip = ['/etc', `${homeDir()}/.pip`, ...xdg.map((folder) => `${folder}/pip`)];
  const npm = [`${homeDir()}/.npmrc`, '/etc/npmrc', `${process.execPath}/../../etc/npmrc`];
  return [...named, ...npm, ...pip.map((folder) => `${folder}/pip.conf`)].map((file) => resolve(file));
}

/** The `key = value` pairs of an ini file. A line that continues a value has an empty key. */
export function readSettings(file: string): [string, string][] {
  return readRawSettings(file).map(([key, value]) => [key, value.replace(QUOTED, '$2')]);
}

/** The same for npm, to which `;` and `#` start a comment in a value that has no quotes. */
export function readNpmSettings(file: string): [string, string][] {
  const bare = (value: string): string => value.replace(/\\([\\;#])|[;#].*/g, '$1').trim();
  return readRawSettings(file).map(([key, value]) => [key, QUOTED.exec(value)?.[2] ?? bare(value)]);
}

function readRawSettings(file: string): [string, string][] {
  return readText(file)
    .split(/\r?\n/)
    .map((line) => line.trim())
    .filter((line) => line !== '' && !/^[#;[]/.test(line))
    .map((line) => {
      const [, key = '', value = line] = /^(?!\w+:\/\/)([^=]*?)\s*=\s*(.*)$/.exec(line) ?? [];
      return [key, value];
    });
}

/** Fills in `${NAME}`, as npm does. */
export function expand(text: string): string {
  return text.replace(REFERENCE, (_, name: string) => process.env[name] ?? '');
}

/** The download caches of npm and pip, at their usual places and wherever they have been moved. */
export function sharedCaches(): string[] {
  const moved = [...settingsFiles().flatMap(readSettings), ...Object.entries(process.env)].flatMap(([key, value]) =>
    value && /^((npm_config_)?cache|(pip_)?cache[-_]dir)$/i.test(key)
      ? expand(value).replace(/^~(?=\/)/, homeDir())
      : [],
  );
  const usual = [`${homeDir()}/.npm`, ...['pip', 'node-gyp'].map((name) => `${xdgCacheHome()}/${name}`)];
  return [...new Set([...usual, ...moved.filter((path) => path.startsWith('/'))].map((path) => resolve(path)))];
}

function readText(file: string): string {
  try {
    return readFileSync(file, 'utf8').replace(/^\uFEFF/, '');
  } catch {
    // The package manager cannot read it either.
    return '';
  }
}
