/**
 * The only index that an installer sees, on loopback. It serves a project's list of files, and a file that it has
 * listed. Its callers have no login, and never supply a URL, a header or a method that goes to a server.
 */
import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { createReadStream, statSync } from 'node:fs';
import { createServer, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import { pipeline } from 'node:stream/promises';
import { withoutCredentials } from '../../redact.ts';
import type { Catalog } from './catalog.ts';
import { linkTo, type ProjectFile, writePage } from './page.ts';

export interface Relay {
  readonly url: string;
  /** An address here for a URL that the user named, such as one in a constraint. */
  addressOf(url: string): string;
  /** An installer's output, with the user's indexes in place of this one. */
  inUsersTerms(output: string): string;
}

/**
 * pip would take an index that fails for one with no releases. Here the first failure ends all service, and is thrown.
 * The `expected` projects are looked up while the installer starts.
 */
export async function withRelay<T>(
  catalog: Catalog,
  expected: readonly string[],
  use: (relay: Relay) => Promise<T>,
): Promise<T> {
  const key = randomUUID();
  const route = new RegExp(`^/${key}/(?:simple/([a-z0-9][a-z0-9-]*)/|files/(\\d+)/[^/]+)$`);
  const files: (() => Promise<string>)[] = [];
  const pages = new Map<string, string>();
  const failures: unknown[] = [];
  const list = (filename: string, fetch: () => Promise<string>): string =>
    `/${key}/files/${files.push(fetch) - 1}/${encodeURIComponent(filename)}`;

  const prepare = async (project: string | undefined, number: number): Promise<string | undefined> => {
    if (project === undefined) return files[number]?.();
    const offered = await catalog.offered(project);
    const href = (file: ProjectFile): string => list(file.filename, () => catalog.fetch(file));
    if (offered.length > 0 && !pages.has(project)) pages.set(project, writePage(offered, href));
    return pages.get(project);
  };
  const serve = async (url: string, method: string | undefined, response: ServerResponse): Promise<void> => {
    const [matched, project, number] = route.exec(url) ?? [];
    const asked = matched && failures.length === 0 ? prepare(project, Number(number)) : undefined;
    const found = await asked?.catch((error: unknown) => void failures.push(error));
    if (found === undefined) response.writeHead(failures.length > 0 ? 400 : 404).end();
    else if (project !== undefined) response.writeHead(200, { 'content-type': 'text/html; charset=utf-8' }).end(found);
    else {
      response.writeHead(200, { 'content-length': statSync(found).size });
      await (method === 'HEAD' ? response.end() : pipeline(createReadStream(found), response));
    }
  };

  const early = expected.map((project) => catalog.offered(project).catch((error: unknown) => failures.push(error)));
  const server = createServer({ keepAliveTimeout: 0 }, ({ url = '', method }, response) => {
    serve(url, method, response).catch(() => response.destroy());
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const origin = `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
  const addressOf = (url: string): string => {
    const link = linkTo(url);
    return link ? origin + list(link.filename, () => catalog.indexes.download(link.url)) + new URL(url).hash : url;
  };
  const { indexes, links } = catalog.indexes.settings;
  const sources = [...indexes, ...links].map(withoutCredentials).join(', ') || 'none';
  const inUsersTerms = (output: string): string =>
    output.replace(new RegExp(`${origin}/${key}/(files/\\d+/|simple/?)`, 'g'), (_, place: string) =>
      place.startsWith('files') ? '' : sources,
    );
  try {
    const result = await use({ url: `${origin}/${key}/simple/`, addressOf, inUsersTerms });
    await Promise.all(early);
    if (failures.length > 0) throw failures[0];
    return result;
  } finally {
    server.close().closeAllConnections();
  }
}
