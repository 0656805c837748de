import { execFileSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { existsSync, mkdirSync, mkdtempSync, readdirSync, readFileSync, renameSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';

const SOURCES = join(import.meta.dirname, '../probe');
const CACHE = join(import.meta.dirname, '../../../.tap/probe');

/** Compiles the probe, once for each state of its sources, and returns its path. */
export function buildProbe(compiler = 'cc'): string {
  const files = readdirSync(SOURCES).map((name) => join(SOURCES, name));
  const hash = createHash('sha256').update(compiler);
  for (const file of files) hash.update(readFileSync(file));
  const probe = join(CACHE, hash.digest('hex'));
  if (existsSync(probe)) return probe;

  mkdirSync(CACHE, { recursive: true });
  const work = mkdtempSync(join(CACHE, 'build-'));
  writeFileSync(join(work, 'call-names.h'), callNames(compiler));
  const flags = ['-O1', '-Wall', '-Wextra', '-static', '-pthread', '-s', '-I', work, '-o', join(work, 'probe')];
  execFileSync(compiler, [...flags, ...files.filter((file) => file.endsWith('.c'))], { stdio: 'pipe' });
  renameSync(join(work, 'probe'), probe);
  return probe;
}

/** The numbers come from the compiler's headers, so a wrong one in the engine's table shows. */
function callNames(compiler: string): string {
  const macros = execFileSync(compiler, ['-dM', '-E', '-'], { input: '#include <sys/syscall.h>', encoding: 'utf8' });
  return [...macros.matchAll(/^#define __NR_(\w+) /gm)].map(([, name]) => `{"${name}", __NR_${name}},\n`).join('');
}
