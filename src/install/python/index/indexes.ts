/** All the places that the user's packages come from, as one. A place that fails is an error, never an empty one. */
import { existsSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { messageOf, PtappError } from '../../../base/errors.ts';
import { escapeText } from '../../../base/escape.ts';
import { listFolder } from '../../../base/files.ts';
import type { Request } from '../../ecosystem.ts';
import { redact, withoutCredentials } from '../../redact.ts';
import { type Credentials, findCredentials } from '../../sandbox/credentials.ts';
import { indexOf } from '../../sources/index-url.ts';
import type { Work } from '../../work.ts';
import { findPython, type Python } from '../find.ts';
import { pathOf, readSettings, type Settings, siteConfigFile, words } from '../settings/config.ts';
import { expandConstraints } from '../settings/constraints.ts';
import { defaultIndex } from '../settings/default-index.ts';
import type { Connection, Reply } from './connection.ts';
import { ARCHIVE, type Link, linkTo, PAGE_TYPES, type ProjectFile, parsePage, versionIn } from './page.ts';

/** Gives `use` the indexes of a request. No connection is made until something has to be fetched. */
export async function withIndexes<T>(
  work: Work,
  request: Pick<Request, 'python' | 'index'>,
  use: (indexes: Indexes) => Promise<T>,
): Promise<T> {
  const indexes = new Indexes(work, await findPython(work, request.python));
  try {
    await indexes.prepare(indexOf(request));
    return await use(indexes);
  } finally {
    await indexes.close();
  }
}

export class Indexes {
  readonly work: Work;
  readonly python: Python;
  #settings: Settings;
  readonly #constraintFiles: string[] = [];
  #connection: Promise<Connection> | undefined;
  readonly #projects = new Map<string, Promise<ProjectFile[]>>();
  readonly #pages = new Map<string, Promise<Link[]>>();
  readonly #downloads = new Map<string, Promise<string>>();

  constructor(work: Work, python: Python) {
    this.work = work;
    this.python = python;
    this.#settings = readSettings(python.base);
  }

  /** Its `constraints` are lines, and not the names of files. */
  get settings(): Settings {
    return this.#settings;
  }

  /** A tool's `own` index is its only source. */
  async prepare(own: string | undefined): Promise<void> {
    if (this.#settings.lacksDefault && !own) {
      const indexes = [await defaultIndex(this.work, this.python), ...this.#settings.indexes];
      this.#settings = { ...this.#settings, indexes, lacksDefault: false };
    }
    const expanded = await expandConstraints(this.#settings, async (location) => {
      const file = await this.download(location);
      this.#constraintFiles.push(file);
      return readFileSync(file);
    });
    const links = expanded.links.filter((link) => isRemote(link) || holdsFiles(pathOf(link)));
    this.#settings = own
      ? { ...expanded, indexes: [withLogin(own, expanded.indexes)], links: [] }
      : { ...expanded, links };
  }

  /** What package code must not read or inherit. Once this has been asked, messages hide it too. */
  findCredentials(): Credentials {
    const { files, env } = findCredentials([siteConfigFile(this.python.base), ...this.#constraintFiles]);
    const key = this.#settings.connection['client-cert'];
    return { files: key && existsSync(key) ? [...files, key] : files, env };
  }

  /** `project` is a folded name. Of two files with one name, pip takes the later. */
  files(project: string): Promise<ProjectFile[]> {
    return remembered(this.#projects, project, async () => {
      const { links, indexes } = this.#settings;
      const pages = await Promise.all([
        ...links.map((link) => remembered(this.#pages, link, () => this.#readLinks(link))),
        ...indexes.map((index) => this.#readProject(index, project)),
      ]);
      return pages.flat().flatMap((link) => {
        const version = versionIn(link.filename, project);
        return version ? { ...link, project, version } : [];
      });
    });
  }

  /** The path of a file that has the content of a path or URL. */
  download(location: string): Promise<string> {
    return remembered(this.#downloads, location, async () => {
      if (isRemote(location)) return this.#succeeded(location, await this.request(location)).file;
      if (statSync(pathOf(location), { throwIfNoEntry: false })?.isFile()) return pathOf(location);
      throw this.#failure(location, 'is not a file');
    });
  }

  async request(url: string, options?: Parameters<Connection['request']>[1]): Promise<Reply> {
    const settings = this.#settings;
    this.#connection ??= import('./connection.ts').then(({ connect }) => connect(this.work, this.python, settings));
    return (await this.#connection).request(url, options);
  }

  async close(): Promise<void> {
    await (await this.#connection?.catch(() => undefined))?.close();
  }

  async #readProject(index: string, project: string): Promise<Link[]> {
    if (isRemote(index)) return this.#readRemote(`${index.replace(/\/+$/, '')}/${project}/`, true);
    if (!existsSync(pathOf(index))) throw this.#failure(index, 'does not exist');
    const page = join(pathOf(index), project, 'index.html');
    return existsSync(page) ? readLocalPage(page) : [];
  }

  async #readLinks(location: string): Promise<Link[]> {
    if (isRemote(location)) {
      const link = linkTo(location);
      return link && ARCHIVE.test(link.filename) ? [link] : this.#readRemote(location, false);
    }
    const path = pathOf(location);
    const files = statSync(path).isDirectory() ? listFolder(path).map((name) => join(path, name)) : [path];
    return files.flatMap((file) =>
      /\.html?$/i.test(file) ? readLocalPage(file) : (linkTo(pathToFileURL(file).href) ?? []),
    );
  }

  async #readRemote(url: string, mayBeAbsent: boolean): Promise<Link[]> {
    if (!isSecure(url, words(this.#settings.connection['trusted-host']))) {
      throw this.#failure(url, 'is not a secure address', "Use https, or add its host to pip's trusted-host setting.");
    }
    const reply = await this.request(url, { accept: PAGE_TYPES });
    if (reply.status === 404 && mayBeAbsent) return [];
    const type = this.#succeeded(url, reply).headers['content-type'] ?? 'no content type';
    try {
      if (!/^(text\/html|application\/vnd\.pypi\.simple\.v1\+(html|json))/i.test(type))
        throw new Error(`it is ${type}`);
      const links = parsePage(readFileSync(reply.file, 'utf8'), reply.url, /\+json/i.test(type));
      // A server may not have the files of this machine handed to a build.
      return links.filter((link) => isRemote(link.url));
    } catch (error) {
      throw this.#failure(url, `answered with a page that cannot be read: ${messageOf(error)}`);
    }
  }

  #succeeded(url: string, reply: Reply): Reply {
    const { status, reason } = reply;
    if (status === 200) return reply;
    const hint =
      status === 401 || status === 403 ? 'Check the login in your pip configuration, .netrc or keyring.' : undefined;
    throw this.#failure(url, status === 0 ? `could not be reached: ${reason}` : `answered ${status} ${reason}`, hint);
  }

  #failure(location: string, what: string, hint = 'Check your pip configuration, or try again later.'): PtappError {
    this.findCredentials();
    return new PtappError('install-failed', escapeText(redact(`${withoutCredentials(location)} ${what}.`)), hint);
  }
}

export const isRemote = (location: string): boolean => /^https?:/i.test(location);

/** pip asks no server over plain HTTP, unless it is on this machine or the user trusts it. */
export function isSecure(url: string, trusted: readonly string[]): boolean {
  if (!URL.canParse(url)) return false;
  const { protocol, hostname, port } = new URL(url);
  if (protocol === 'https:' || /^(localhost|127(\.\d+){3}|\[::1\])$/.test(hostname)) return true;
  return trusted.some((host) => [hostname, `${hostname}:${port || 80}`].includes(host.toLowerCase()));
}

/** As pip does, takes a host's login from the URL of another index on that host. */
function withLogin(index: string, others: readonly string[]): string {
  const url = new URL(index);
  const known = others.filter((other) => URL.canParse(other)).map((other) => new URL(other));
  const { username, password } = [url, ...known].find((each) => each.username && each.origin === url.origin) ?? url;
  return Object.assign(url, { username, password }).href;
}

/** As for pip, a folder of `find-links` need not exist. */
function holdsFiles(path: string): boolean {
  const stats = statSync(path, { throwIfNoEntry: false });
  return stats !== undefined && (!stats.isDirectory() || listFolder(path).length > 0);
}

function readLocalPage(file: string): Link[] {
  return parsePage(readFileSync(file, 'utf8'), pathToFileURL(file).href, false);
}

function remembered<T>(known: Map<string, T>, key: string, make: () => T): T {
  const value = known.get(key) ?? make();
  known.set(key, value);
  return value;
}
