import { realpathSync, renameSync } from 'node:fs';
import { pathToFileURL } from 'node:url';
import type { Release, Request } from '../ecosystem.ts';
import { damagedLock } from '../lock.ts';
import { needsEngine } from '../sandbox/fetch.ts';
import { type Download, fetchSource, readSpec } from '../sources/source.ts';
import { toolName } from '../sources/spec.ts';
import type { Work } from '../work.ts';
import { withIndexes } from './index/indexes.ts';
import { VERSION } from './lock.ts';
import { describeSource, describeWheel, wheelOf } from './source.ts';

/** The tool or a plugin, as the installer is to be told of it. */
export interface Member {
  readonly spec: string;
  readonly name: string;
  readonly requirement: string;
  /** Its folder, if it is installed editable, or else the wheel that was made of a source. */
  readonly folder?: string;
  readonly wheel?: string;
  readonly range: string;
  readonly revision?: string;
}

/** Fetches a source, and builds its wheel. `editable` is the folder of one that is to stay where it is. */
export async function prepareMember(
  work: Work,
  request: Request,
  text: string,
  release: Release | undefined,
  editable?: string,
): Promise<Member> {
  const spec = readSpec(work, text);
  if (spec.kind === 'registry') {
    if (release && !VERSION.test(release.version)) throw damagedLock(release.version);
    const requirement = `${spec.name}${spec.extras}${release ? `==${release.version}` : spec.range}`;
    return { spec: text, name: toolName('pip', spec.name), range: spec.range, requirement };
  }
  if (work.noEngine !== undefined) throw needsEngine(work, `Installing ${spec.text}`);
  const source = await fetchSource(work, spec, downloader(work, request), editable ? undefined : release?.revision);
  const member = { spec: text, range: '', revision: source.revision };
  if (editable) {
    const name = await describeSource(work, request, source, 'name');
    const folder = realpathSync(editable);
    return { ...member, name, folder, requirement: folder + spec.extras };
  }
  const wheel = await wheelOf(work, request, source);
  const { name } = describeWheel(wheel);
  return { ...member, name, wheel, requirement: `${name}${spec.extras} @ ${pathToFileURL(wheel).href}` };
}

export function downloader(work: Work, request: Request): Download {
  return (url, file) =>
    withIndexes(work, request, async (indexes) => {
      renameSync(await indexes.download(url), file);
      return file;
    });
}
