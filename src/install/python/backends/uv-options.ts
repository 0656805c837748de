/** uv reads none of pip's settings, and here none of its own: it is told all that it needs. */
import { readFileSync, realpathSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { toBytes } from '../../../base/bytes.ts';
import { spellWord } from '../../../rules/describe.ts';
import type { Environment } from '../../run.ts';
import { toolName } from '../../sources/spec.ts';
import type { Python } from '../find.ts';
import { isOn, type Settings, words } from '../settings/config.ts';
import { parseConstraint } from '../settings/constraints.ts';
import { venvPython } from '../venv.ts';
import type { Task } from './backend.ts';

export const RESOLVED = 'resolved.txt';
export const COMPILE = ['pip', 'compile', '--no-header', '--no-annotate'];
/** By default uv would link files from its cache, and a write to one venv would change the others. */
export const INSTALL = ['pip', 'install', '--link-mode=copy'];
const FIXED = { UV_NO_CONFIG: '1', UV_PYTHON_DOWNLOADS: 'never', UV_NO_PROGRESS: '1', NO_COLOR: '1' };

/** The first of the user's settings that uv cannot be given with the same meaning. The relay applies the formats. */
export function uncarried({ choices, constraints, buildConstraints }: Settings): string | undefined {
  const setting = Object.keys(choices).find((name) => !/^(pre|(only|no)-binary)$/.test(name));
  if (setting) return `pip's setting ${setting}`;
  const isPlain = [...constraints, ...buildConstraints].every((line) => parseConstraint(line));
  return isPlain ? undefined : 'a constraint that has a URL, a hash or an option';
}

export function environment(given: Environment, settings: Settings): Environment {
  const { connection } = settings;
  const bundle = certificatesOf(settings);
  return {
    ...Object.fromEntries(
      Object.entries(given).filter(([name]) => !/^(UV_|PIP_|PYTHON(PATH|HOME)$|RUST_LOG$)/.test(name)),
    ),
    ...FIXED,
    ...(bundle && { SSL_CERT_FILE: bundle, SSL_CERT_DIR: undefined }),
    SSL_CLIENT_CERT: connection['client-cert'],
    UV_INSECURE_HOST: words(connection['trusted-host']).join(' ') || undefined,
  };
}

export const certificatesOf = ({ connection }: Settings): string | undefined =>
  connection.cert || process.env.REQUESTS_CA_BUNDLE || process.env.CURL_CA_BUNDLE || undefined;

/** pip knows nothing of `tool.uv.sources`. */
export const choiceFlags = ({ choices }: Settings): string[] => [
  '--no-sources',
  ...(isOn(choices.pre) ? ['--prerelease=allow'] : []),
];

/** uv splits the names of constraints files at spaces, and a URL has none. */
export const fileUrl = (file: string): string => pathToFileURL(file).href;

/** How uv asks a Python about itself, which it does once, while the venv is empty. A build is started otherwise. */
export function interpreterQuery({ path }: Python, { venv }: Task): string[] {
  const names = new Set([path, venvPython(venv), venvPython(realpathSync(venv))]);
  return [...names].map((name) => `exec(${spellWord(toBytes(name))}, [_, -I, -B, -c, _])`);
}

export function filesToResolve(folder: string, { requirements }: Task): string[] {
  writeFileSync(join(folder, 'wanted.txt'), requirements.join('\n'));
  return ['wanted.txt', `--output-file=${RESOLVED}`];
}

export interface Resolved {
  /** As a requirement, less its hashes. */
  readonly line: string;
  readonly name: string;
  /** Absent for a release from a URL. */
  readonly version?: string;
  readonly hashes: string[];
}

export function readResolved(folder: string): Resolved[] {
  const lines = readFileSync(join(folder, RESOLVED), 'utf8').replaceAll('\\\n', '').split('\n');
  return lines.flatMap((text) => {
    const [line = '', ...options] = text.split(/\s+--hash=/).map((part) => part.trim());
    const [, name, version] = /^([\w.-]+)(?:==(\S+))?/.exec(line) ?? [];
    const hashes = options.flatMap((hash) => /^sha256:(\w+)$/.exec(hash)?.[1] ?? []);
    return name ? { line, name: toolName('pip', name), version, hashes } : [];
  });
}
