/** The files that an install may choose from: those of the indexes, less what the lock or the cooldown rules out. */
import { createHash } from 'node:crypto';
import { createReadStream } from 'node:fs';
import { PtappError } from '../../../base/errors.ts';
import { escapeText } from '../../../base/escape.ts';
import type { HeldBack, Withdrawal } from '../../ecosystem.ts';
import type { Python } from '../find.ts';
import { otherBytes, type Pins } from '../lock.ts';
import { formatOf } from '../settings/config.ts';
import { isSameVersion } from '../versions.ts';
import { withDates } from './dates.ts';
import type { Indexes } from './indexes.ts';
import { isWheel, type ProjectFile } from './page.ts';

const PLATFORMS = process.arch === 'arm64' ? /\bany\b|linux.*(aarch64|armv)/ : /\bany\b|linux.*(x86_64|i\d86)/;

export interface Limits {
  /** The cooldown's cutoff. A pinned release is exempt. */
  readonly before?: string;
  readonly pins?: Pins;
  /** The pins should name every package that comes from an index. */
  readonly isLocked?: boolean;
  readonly wheelsOnly?: boolean;
}

export class Catalog {
  readonly indexes: Indexes;
  /** Each file that was too new. */
  readonly held: HeldBack[] = [];
  /** Each file that the cooldown passed over because nothing says when it was published. */
  readonly undated: ProjectFile[] = [];
  readonly limits: Limits;
  readonly #offered = new Map<string, Promise<ProjectFile[]>>();
  readonly #fetched: (ProjectFile & { readonly sha256: string })[] = [];

  constructor(indexes: Indexes, limits: Limits) {
    this.indexes = indexes;
    this.limits = limits;
  }

  offered(project: string): Promise<ProjectFile[]> {
    const files = this.#offered.get(project) ?? this.#choose(project);
    this.#offered.set(project, files);
    return files;
  }

  /** The path of a file's content, once that has matched the index's hash and the lock's. */
  async fetch(file: ProjectFile): Promise<string> {
    const path = await this.indexes.download(file.url);
    const hash = createHash('sha256');
    for await (const chunk of createReadStream(path)) hash.update(chunk);
    const sha256 = hash.digest('hex');
    if (this.#lockedHashes(file)?.includes(sha256) === false) throw otherBytes(file.project, file.version);
    if ((sha256Of(file) ?? sha256) !== sha256) {
      const message = escapeText(`${file.filename} does not match the hash that its index gives.`);
      throw new PtappError('install-failed', message, 'Try again, and tell those who run the index if it lasts.');
    }
    this.#fetched.push({ ...file, sha256 });
    return path;
  }

  /** The hashes of all the files of a release that was fetched, so that its lock serves on other platforms too. */
  async hashes(project: string, version: string): Promise<string[]> {
    const fetched = this.#fetchedOf(project, version).map(({ sha256 }) => sha256);
    const listed = fetched.length > 0 ? await this.#release(project, version) : [];
    return [...new Set([...fetched, ...listed.flatMap((file) => sha256Of(file) ?? [])])].sort();
  }

  /** Whether a release that was fetched, or with `listed` any release, is yanked. */
  async withdrawal(name: string, version: string, listed = false): Promise<Withdrawal | undefined> {
    const files = listed ? await this.#release(name, version) : this.#fetchedOf(name, version);
    const reason = files.every(({ yanked }) => yanked !== undefined) ? files[0]?.yanked : undefined;
    return reason === undefined ? undefined : { name, version, kind: 'yanked', reason };
  }

  async #choose(project: string): Promise<ProjectFile[]> {
    const { python, settings } = this.indexes;
    const format = this.limits.wheelsOnly ? 'wheel' : formatOf(settings, project);
    const all = (await this.indexes.files(project)).filter(({ filename }) =>
      isWheel(filename) ? format !== 'source' && maySuit(filename, python) : format !== 'wheel',
    );
    const files = all.filter(
      (file) => !sha256Of(file) || this.#lockedHashes(file)?.includes(sha256Of(file) ?? '') !== false,
    );
    const pinned = all.find((file) => this.#isPinned(file));
    if (pinned && !files.some((file) => this.#isPinned(file))) throw otherBytes(project, pinned.version);
    const unique = [...new Map(files.map((file) => [file.filename, file])).values()];
    const { before } = this.limits;
    if (before === undefined) return unique;
    return (await withDates(this.indexes, unique)).filter((file) => {
      const { version, published, yanked } = file;
      if (this.#isPinned(file) || (published !== undefined && published <= before)) return true;
      if (yanked !== undefined) return false;
      if (published === undefined) this.undated.push(file);
      else this.held.push({ name: project, version, published });
      return false;
    });
  }

  #isPinned({ project, version }: ProjectFile): boolean {
    const pin = this.limits.pins?.get(project);
    return pin !== undefined && isSameVersion(pin.version, version);
  }

  #lockedHashes(file: ProjectFile): readonly string[] | undefined {
    return this.#isPinned(file) ? this.limits.pins?.get(file.project)?.hashes : undefined;
  }

  #fetchedOf(project: string, version: string): (ProjectFile & { readonly sha256: string })[] {
    return this.#fetched.filter((file) => file.project === project && isSameVersion(file.version, version));
  }

  async #release(project: string, version: string): Promise<ProjectFile[]> {
    return (await this.indexes.files(project)).filter((file) => isSameVersion(file.version, version));
  }
}

/** False for a wheel that is plainly for another system or Python. The installer judges the rest. */
function maySuit(filename: string, { version }: Python): boolean {
  const [abi = '', platform = ''] = filename.split('-').slice(-2);
  return (
    PLATFORMS.test(platform) && (!/^cp\d+[a-z]*$/.test(abi) || abi.startsWith(`cp${version.split('.', 2).join('')}`))
  );
}

const sha256Of = ({ hash }: ProjectFile): string | undefined =>
  hash?.startsWith('sha256=') ? hash.slice(7) : undefined;
