import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { isObject } from '../../../base/store.ts';
import type { Manifest } from '../manifest.ts';
import type { Npm } from './find.ts';
import { npmFailure, runNpm } from './run.ts';

/** `npm view`, with an empty cache: npm would answer from an old copy if the registry were down. None means 404. */
export function view(npm: Npm, spec: string, fields: readonly string[] = []): Promise<Manifest[]> {
  return npm.work.once(`view ${npm.index?.url} ${spec} ${fields}`, async () => {
    const project = npm.work.folder('view');
    writeFileSync(join(project, 'package.json'), '{}');
    const args = ['view', '--json', '--', spec, ...fields];
    const { status, stdout, output } = await runNpm(npm, { project, args, ownCache: true, isPlain: true });
    if (status !== 0 && /\bcode E404\b/.test(output)) return [];
    if (status !== 0) throw npmFailure(npm, `npm could not look up ${spec}`, output.replace(stdout, ''));
    const answers: unknown[] = [JSON.parse(stdout || '[]')].flat();
    return answers.map((answer) => (isObject(answer) ? answer : { version: answer }));
  });
}
