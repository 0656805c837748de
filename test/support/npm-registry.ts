/** A real npm registry, verdaccio, on loopback. It knows only what a test publishes. */
import { createHash } from 'node:crypto';
import { readFileSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { basename, join } from 'node:path';
import { type NpmPackage, writeNpmTarball } from './packages.ts';
import { newPassword, serverFolder, startServer, type Teardown, USER } from './server.ts';

export interface NpmRegistry {
  readonly url: string;
  /** Variables that point npm here, with no login. */
  readonly env: Readonly<Record<string, string>>;
  /** With `daysAgo: null`, the release has no date. */
  publish(fixture: NpmPackage, options?: { tag?: string; daysAgo?: number | null }): Promise<void>;
  /** Gives a new token, and the text of an `.npmrc` that uses it. Earlier tokens stop working. */
  login(): Promise<{ token: string; npmrc: string; password: string }>;
  stop(): Promise<void>;
}

const SERVER = `
process.stdin.resume().on('end', () => process.exit());
require(process.argv[1]).runServer(process.argv[2]).then((server) => {
  server.listen(0, '127.0.0.1', () => console.log(String(server.address().port)));
});`;

/** Packages named `private-*` or `@private/*` need a login. */
export async function startNpmRegistry(t: Teardown): Promise<NpmRegistry> {
  const folder = serverFolder();
  let password = newPassword(folder);
  const closed = { access: '$authenticated', publish: '$authenticated' };
  const config = {
    storage: join(folder, 'storage'),
    auth: { htpasswd: { file: join(folder, 'htpasswd'), max_users: -1 } },
    packages: { '@private/*': closed, 'private-*': closed, '**': { access: '$all', publish: '$authenticated' } },
    web: { enable: false },
    max_body_size: '100mb',
    log: { type: 'stderr', level: 'fatal' },
  };
  writeFileSync(join(folder, 'config.yaml'), JSON.stringify(config));
  const verdaccio = createRequire(import.meta.url).resolve('verdaccio');
  const args = ['-e', SERVER, verdaccio, join(folder, 'config.yaml')];
  const { port, stop } = await startServer(t, folder, process.execPath, args);
  const url = `http://127.0.0.1:${port}/`;

  const put = async (path: string, body: object): Promise<unknown> => {
    const authorization = `Basic ${btoa(`${USER}:${password}`)}`;
    const headers = { authorization, 'content-type': 'application/json', connection: 'close' };
    const response = await fetch(url + path, { method: 'PUT', headers, body: JSON.stringify(body) });
    if (!response.ok) throw new Error(`PUT ${path}: ${response.status} ${await response.text()}`);
    return response.json();
  };

  return {
    url,
    stop,
    env: { npm_config_registry: url, npm_config_fetch_retries: '0' },
    async publish(fixture, { tag = 'latest', daysAgo } = {}) {
      await put(fixture.name.replace('/', '%2f'), publication(url, fixture, tag, writeNpmTarball(folder, fixture)));
      if (daysAgo === undefined) return;
      const file = join(config.storage, fixture.name, 'package.json');
      const stored = JSON.parse(readFileSync(file, 'utf8')) as { time: Record<string, string> };
      if (daysAgo === null) delete stored.time[fixture.version];
      else stored.time[fixture.version] = new Date(Date.now() - daysAgo * 86_400_000).toISOString();
      writeFileSync(file, JSON.stringify(stored));
    },
    async login() {
      password = newPassword(folder);
      const { token } = (await put(`-/user/org.couchdb.user:${USER}`, { name: USER, password })) as { token: string };
      return { token, password, npmrc: `registry=${url}\n${url.slice('http:'.length)}:_authToken="${token}"\n` };
    },
  };
}

/** What `npm publish` sends. */
function publication(url: string, { contents: _, ...manifest }: NpmPackage, tag: string, tarball: string): object {
  const { name, version, bin } = manifest;
  const data = readFileSync(tarball);
  const file = `${basename(name)}-${version}.tgz`;
  const dist = {
    tarball: `${url}${name}/-/${file}`,
    shasum: createHash('sha1').update(data).digest('hex'),
    integrity: `sha512-${createHash('sha512').update(data).digest('base64')}`,
  };
  const commands = typeof bin === 'string' ? { [basename(name)]: bin } : bin;
  return {
    _id: name,
    name,
    'dist-tags': { [tag]: version },
    versions: { [version]: { ...manifest, bin: commands, _id: `${name}@${version}`, dist } },
    _attachments: { [file]: { data: data.toString('base64'), length: data.length } },
  };
}
