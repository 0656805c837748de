import { realpathSync } from 'node:fs';
import type { Interpreter } from '../ecosystem.ts';
import { findProgram } from '../path.ts';
import { runOutside } from '../run.ts';
import type { Work } from '../work.ts';

/** The Node that `node` means to the user now. If PATH has none that works, the one that runs ptapp. */
export function findNode(work: Work): Promise<Interpreter & { onPath: boolean }> {
  return work.once('node', async () => {
    const own = { kind: 'node', path: realpathSync(process.execPath), version: process.versions.node } as const;
    const found = findProgram('node');
    if (!found) return { ...own, onPath: false };
    if (realpathSync(found) === own.path) return { ...own, onPath: true };
    const { status, stdout } = await runOutside(work, found, ['-p', 'process.versions.node + " " + process.execPath']);
    const [, version, path] = /^(\d+\.\d+\.\d+)\S* (\/.*)$/m.exec(stdout) ?? [];
    if (status !== 0 || !version || !path) return { ...own, onPath: false };
    return { kind: 'node', path: realpathSync(path), version, onPath: true };
  });
}
