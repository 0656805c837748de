import { writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import type { Request } from '../../ecosystem.ts';
import { takeArchive } from '../../sources/folder.ts';
import type { Download } from '../../sources/source.ts';
import type { Work } from '../../work.ts';
import { findNpm } from './find.ts';
import { npmFailure, runNpm } from './run.ts';

/** Fetches a tarball with npm, which knows the user's proxy and logins. */
export function npmDownload(work: Work, request: Request): Download {
  return async (url, file) => {
    const npm = await findNpm(work, request);
    const project = dirname(file);
    writeFileSync(join(project, 'package.json'), '{}');
    const args = ['pack', '--json=false', '--pack-destination=.', '--', url];
    // The user's cache would keep the URL, with any login in it.
    const job = { project, args, ownCache: true, env: { npm_config_allow_remote: 'all' } };
    const { status, output } = await runNpm(npm, job);
    if (status !== 0) throw npmFailure(npm, `npm could not download ${url}`, output);
    return takeArchive(project, '.tgz', work.folder('download'));
  };
}
