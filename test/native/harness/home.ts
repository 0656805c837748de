import { execFileSync } from 'node:child_process';
import { mkdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import * as layout from '../../../src/base/layout.ts';
import { encodeLaunch } from '../../../src/engine/launch.ts';
import { shimBytes } from '../../../src/engine/shim-file.ts';
import { buildPolicy } from '../../../src/policy/build.ts';
import { withoutStamps } from './policy.ts';
import type { Shim } from './scenario.ts';
import type { Target } from './target.ts';

export interface HomePlan {
  readonly shims: Readonly<Record<string, Shim>>;
  readonly prepare?: string;
}

/** Fills the home folder as installs would, with a tool for each shim. The runtime is added when a scenario starts. */
export function fillHome({ shims, prepare }: HomePlan, target: Target, probe: string): void {
  const home = layout.homeDir();
  for (const folder of [layout.profilesDir(), layout.logDir(), layout.runtimesDir()])
    mkdirSync(folder, { recursive: true });
  for (const name of ['ok', 'no']) plantTree(join(home, 'work', name));
  if (prepare) execFileSync('/bin/sh', ['-ec', prepare], { cwd: home });
  for (const [name, shim] of Object.entries(shims)) installTool(name, shim, target, probe);
}

/** Runs `work` with the paths of src/base/layout.ts pointing into `home`. */
export function withHome<T>(home: string, work: () => T): T {
  const saved = { ...process.env };
  for (const name of Object.keys(saved)) if (/^(XDG|PTAPP)_/.test(name)) delete process.env[name];
  process.env.HOME = home;
  try {
    return work();
  } finally {
    Object.assign(process.env, saved);
  }
}

function plantTree(root: string): void {
  put(join(root, 'file'), 'old\n');
  put(join(root, 'other'), 'other\n');
  put(join(root, 'folder/inner'), 'inner\n');
  mkdirSync(join(root, 'empty'));
  symlinkSync('file', join(root, 'link'));
  symlinkSync('missing', join(root, 'dangling'));
}

function installTool(name: string, shim: Shim, target: Target, probe: string): void {
  const key = join(layout.binDir(), name);
  const version = layout.versionDir(name, '1');
  const current = layout.currentLink(name);
  mkdirSync(layout.prefixDir(version), { recursive: true });
  symlinkSync('versions/1', current);
  put(layout.holdFile(version), '');

  const allow = [...(shim.allow ?? []), ...(shim.judgeExec ? [] : ['exec(...)'])];
  const tool = { name, folder: layout.toolDir(name) };
  const profile = { key, allow, deny: shim.deny ?? [], strict: shim.strict ?? false, tool };
  put(layout.policyFile(key), withoutStamps(buildPolicy(profile)));

  const launch = encodeLaunch({
    runtime: layout.runtimeDir(),
    profile: key,
    shim: key,
    policy: layout.policyFile(key),
    program: probe,
    args: [],
    hold: layout.holdFile(version),
    ...shim.launch,
  });
  put(layout.launchFile(version, name), launch);
  put(key, shimBytes(layout.launchFile(current, name), layout.engineFile(), target.launcher), 0o755);
}

export function put(path: string, content: string | Buffer, mode = 0o644): void {
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, content, { mode });
}
