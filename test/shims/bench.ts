/** What the manager's tests share: a home with short ways to call ptapp, and to look at what it left. */
import { lstatSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Test } from 'tap';
import type { Listing } from '../../src/shims/commands/list.ts';
import { Home, type HomeOptions, type Outcome, type RunOptions } from '../support/home.ts';
import { type NpmPackage, writeNpmTarball } from '../support/packages.ts';

const OFFLINE = { npm_config_offline: 'true', PIP_NO_INDEX: '1' };

/** Unless `env` is given, which then names the test's own registries, no registry is asked. */
export function makeBench(t: Pick<Test, 'teardown'>, options: HomeOptions = {}): Bench {
  const bench = new Bench({ env: OFFLINE, ...options });
  t.teardown(() => bench.remove());
  return bench;
}

export class Bench extends Home {
  readonly data = this.at('~/.local/share/ptapp');

  install(...args: string[]): Promise<string> {
    return this.must('ptapp-install', args);
  }

  shims(...args: string[]): Promise<string> {
    return this.must('ptapp', ['shims', ...args]);
  }

  /** For a call that is expected to fail, or whose stderr matters. */
  ptapp(...args: string[]): Promise<Outcome> {
    return this.run('ptapp', args);
  }

  /** Runs a shim, and returns the line that it prints. */
  async says(command: string, ...args: string[]): Promise<string> {
    return (await this.must(join(this.bin, command), args)).trim();
  }

  async list(options?: RunOptions): Promise<Listing[]> {
    return JSON.parse(await this.must('ptapp', ['shims', 'list', '--json'], options)).tools;
  }

  /** The stored profile of a command. */
  profile(command: string): { allow: string[]; deny: string[]; strict: boolean } | undefined {
    const folder = this.at('~/.config/ptapp/profiles');
    const profiles = names(folder)
      .filter((name) => /^[^.].*\.json$/.test(name))
      .map((name) => JSON.parse(readFileSync(join(folder, name), 'utf8')));
    return profiles.find(({ key }) => key === join(this.bin, command));
  }

  versions(tool: string): string[] {
    return names(join(this.data, 'tools', tool, 'versions'));
  }

  /** An archive, which needs no registry. Another version of the package takes the same path. */
  tarball(fixture: NpmPackage): string {
    const archive = readFileSync(writeNpmTarball(join(this.root, 'archives'), fixture));
    return this.write(`${fixture.name.replace('/', '-')}.tgz`, archive);
  }

  /** The files under the home folder that hold `text`. */
  filesWith(text: string, folder = this.path): string[] {
    return names(folder).flatMap((name) => {
      const path = join(folder, name);
      const stats = lstatSync(path);
      if (stats.isDirectory()) return this.filesWith(text, path);
      return stats.isFile() && readFileSync(path).includes(text) ? [path] : [];
    });
  }
}

export function names(folder: string): string[] {
  return lstatSync(folder, { throwIfNoEntry: false }) ? readdirSync(folder).sort() : [];
}

/** A Node command. */
export const script = (code: string): string => `#!/usr/bin/env node\n${code}\n`;

/** A package with several commands, each of which prints `COMMAND VERSION`. They are shell scripts, and start at once. */
export function withCommands(name: string, version: string, commands: string[], more: Partial<NpmPackage> = {}) {
  const bin = Object.fromEntries(commands.map((command) => [command, `${command}.sh`]));
  const files = commands.map((command) => [`${command}.sh`, `#!/bin/sh\necho ${command} ${version}\n`]);
  return { name, version, bin, ...more, contents: { ...Object.fromEntries(files), ...more.contents } };
}
