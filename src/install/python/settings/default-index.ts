/** The index for a user who has configured none. It is the installer's to say, since a distribution may change it. */
import { digest } from '../../../base/digest.ts';
import { ifWritable, readIfPresent, writeAtomic } from '../../../base/files.ts';
import { defaultIndexFile } from '../../../base/layout.ts';
import { trustedPath } from '../../../base/trusted-path.ts';
import { which } from '../../../base/which.ts';
import { readShim } from '../../../engine/shim-file.ts';
import { failure, type Outcome, runOutside } from '../../run.ts';
import { runFetching } from '../../sandbox/fetch.ts';
import type { Work } from '../../work.ts';
import type { Python } from '../find.ts';
import { findPip, hasPip } from '../find-pip.ts';
import { withSettings } from './config.ts';

const RUN_PIP = `import runpy, sys
sys.path.insert(0, sys.argv.pop(1))
runpy.run_module("pip", run_name="__main__", alter_sys=True)`;
const IN_HELP = /--(?:index-url|default-index)\b[^(]*\((?:by\s+)?default:?\s+<?(https?:\/\/[^\s>)]+)/;

/** Reads it from the installer's help, once for each pip. */
export async function defaultIndex(work: Work, python: Python): Promise<string> {
  const file = defaultIndexFile(digest(python.pip, python.wheel));
  const known = readIfPresent(file)?.toString() ?? '';
  if (URL.canParse(known)) return known;
  const { status, stdout, output } = await askForHelp(work, python);
  const url = IN_HELP.exec(stdout)?.[1];
  if (!url) {
    const hint = "Set index-url in pip's configuration.";
    throw failure('The installer did not say which index it uses by default', status === 0 ? '' : output, hint);
  }
  ifWritable(() => writeAtomic(file, url));
  return url;
}

async function askForHelp(work: Work, python: Python): Promise<Outcome> {
  const env = withSettings({ ...process.env, COLUMNS: '400', NO_COLOR: '1', FORCE_COLOR: undefined }, {});
  const uv = hasPip(python) ? undefined : which('uv', trustedPath());
  const args = uv
    ? ['pip', 'install', '--help']
    : ['-I', '-B', '-c', RUN_PIP, await findPip(work, python), 'install', '--help'];
  // A uv that came from a package must not see the logins. Its shim starts it under its own profile.
  if (uv && readShim(uv)) return runOutside(work, uv, args, { env });
  return runFetching(work, { program: uv ?? python.path, args, plainArgs: args, env, writable: [] });
}
