import { readFileSync, statSync } from 'node:fs';
import { isObject } from '../../../base/store.ts';
import { pathOf } from '../settings/config.ts';
import { type Indexes, isRemote } from './indexes.ts';
import type { ProjectFile } from './page.ts';

const AT_ONCE = 8;

/** The same files, with `published` in ISO 8601 wherever the index, its older JSON API or the file's server says. */
export async function withDates(indexes: Indexes, files: readonly ProjectFile[]): Promise<ProjectFile[]> {
  const undated = files.find(({ published, url }) => !isoTime(published) && isRemote(url));
  const listed = undated ? await askJsonApi(indexes, undated.project) : new Map<string, string>();
  const dated = files.map((file) => ({ ...file, published: isoTime(file.published ?? listed.get(file.url)) }));
  const queue = dated.filter(({ published }) => !published);
  const askNext = async (): Promise<void> => {
    for (let file = queue.pop(); file; file = queue.pop()) file.published = await modified(indexes, file.url);
  };
  await Promise.all(Array.from({ length: AT_ONCE }, askNext));
  return dated;
}

async function askJsonApi(indexes: Indexes, project: string): Promise<Map<string, string>> {
  const times = new Map<string, string>();
  const all = await indexes.files(project);
  for (const index of indexes.settings.indexes.filter((url) => isRemote(url) && /\/simple\/?$/.test(url))) {
    const url = index.replace(/simple\/?$/, `pypi/${project}/json`);
    const { status, file } = await indexes.request(url, { accept: 'application/json' });
    for (const entry of status === 200 ? releasedFiles(file) : []) {
      const time = entry.upload_time_iso_8601 ?? entry.upload_time;
      // With two indexes, one's word on a name says nothing of the other's file.
      const [only, other] = all.filter(({ filename }) => filename === entry.filename);
      if (only && !other && typeof time === 'string') times.set(only.url, time);
    }
  }
  return times;
}

function releasedFiles(file: string): Record<string, unknown>[] {
  try {
    const page: unknown = JSON.parse(readFileSync(file, 'utf8'));
    return isObject(page) && isObject(page.releases) ? Object.values(page.releases).flat().filter(isObject) : [];
  } catch {
    // Few indexes have this API, and some answer with a page for people.
    return [];
  }
}

async function modified(indexes: Indexes, url: string): Promise<string | undefined> {
  if (!isRemote(url)) return statSync(pathOf(url), { throwIfNoEntry: false })?.mtime.toISOString();
  const { status, headers } = await indexes.request(url, { method: 'HEAD' });
  return status === 200 ? isoTime(headers['last-modified']) : undefined;
}

/** A time with no zone is in UTC. */
function isoTime(text: string | undefined): string | undefined {
  const time = Date.parse(text?.replace(/T[\d:.]+$/, '$&Z') ?? '');
  return Number.isNaN(time) ? undefined : new Date(time).toISOString();
}
