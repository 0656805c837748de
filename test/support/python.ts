/** The Python tests run once on each back end. A file named uv-….test.ts loads the same cases, with uv. */
import { createHash } from 'node:crypto';
import { once } from 'node:events';
import { readdirSync, readFileSync, rmSync, symlinkSync } from 'node:fs';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { basename, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import type { Home } from './home.ts';
import { type Choices, type Installed, install as installAny } from './installer.ts';
import { moduleOf, type PythonPackage, writeSdist, writeWheel } from './packages.ts';
import { serverFolder, type Teardown } from './server.ts';

export const BACKEND = basename(process.argv[1] ?? '').startsWith('uv-') ? 'uv' : 'pip';
export const UV = fileURLToPath(new URL('../../node_modules/.cache/linters/bin/uv', import.meta.url));

/** Installs with this file's back end. */
export function install(home: Home, typed: string, choices: Choices = {}): Promise<Installed> {
  const all: Choices = { backend: BACKEND, ...choices };
  if (all.backend === 'uv') putUvOnPath(home);
  return installAny(home, typed, all);
}

export function putUvOnPath(home: Home): void {
  const folder = home.mkdir('with-uv');
  if (!home.exists('with-uv/uv')) symlinkSync(UV, join(folder, 'uv'));
  if (!process.env.PATH?.includes(folder)) process.env.PATH = `${folder}:${process.env.PATH}`;
}

export function sitePackages({ prefix }: Installed): string {
  return join(prefix, 'lib', readdirSync(join(prefix, 'lib'))[0] ?? '', 'site-packages');
}

/** Which program put the tool in its venv, by that program's own note. */
export function installerOf(tool: Installed): string {
  return readFileSync(
    join(sitePackages(tool), `${moduleOf(tool.name)}-${tool.version}.dist-info/INSTALLER`),
    'utf8',
  ).trim();
}

export interface ScriptedIndex {
  readonly url: string;
  /** Each path that was asked for. */
  readonly asked: string[];
  /** How to answer for a project's page: with a status, or never. */
  readonly faults: Map<string, number | 'hang'>;
  /** Returns the file's URL and hash. `listed` is laid over its entry in the JSON page. */
  publish(fixture: PythonPackage, listed?: Record<string, unknown>, sdist?: boolean): { url: string; sha256: string };
}

/** An index that can do what a real one seldom does: fail, yank, leave facts out, or change a file. */
export async function startScriptedIndex(t: Teardown, login?: string): Promise<ScriptedIndex> {
  const folder = serverFolder();
  const files = new Map<string, { project: string; entry: Record<string, unknown> }>();
  const asked: string[] = [];
  const faults: ScriptedIndex['faults'] = new Map();
  const server = createServer(({ url = '', headers }, response) => {
    asked.push(url);
    const [, kind, name = ''] = url.split('/');
    const fault = login && headers.authorization !== `Basic ${btoa(login)}` ? 401 : faults.get(name);
    const listed = [...files.values()].filter(({ project }) => project === name).map(({ entry }) => entry);
    if (fault === 'hang') return;
    if (fault) response.writeHead(fault).end();
    else if (kind === 'files' && files.has(name)) response.end(readFileSync(join(folder, name)));
    else if (kind !== 'simple' || listed.length === 0) response.writeHead(404).end();
    else {
      response.setHeader('content-type', 'application/vnd.pypi.simple.v1+json');
      response.end(JSON.stringify({ meta: { 'api-version': '1.0' }, name, files: listed }));
    }
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  t.teardown(() => {
    server.close().closeAllConnections();
    rmSync(folder, { recursive: true });
  });
  const origin = `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
  return {
    url: `${origin}/simple/`,
    asked,
    faults,
    publish(fixture, listed = {}, sdist = false) {
      const path = (sdist ? writeSdist : writeWheel)(folder, fixture);
      const filename = basename(path);
      const sha256 = createHash('sha256').update(readFileSync(path)).digest('hex');
      const url = `${origin}/files/${filename}`;
      files.set(filename, { project: fixture.name, entry: { filename, url, hashes: { sha256 }, ...listed } });
      return { url, sha256 };
    },
  };
}
