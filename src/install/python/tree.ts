import { readFileSync } from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';
import { listFolder } from '../../base/files.ts';
import { launchPlain, type Offer, readHead, readShebang } from '../commands.ts';
import type { Command } from '../ecosystem.ts';
import { fileWithin } from '../sources/folder.ts';
import { isPythonName, toolName } from '../sources/spec.ts';

export interface Distribution extends Offer {
  readonly version: string;
  /** Its `.pth` files that run code whenever Python starts. */
  readonly startupFiles: readonly string[];
  /** For one that came from a URL, the SHA-256 of that file, if its installer noted it. */
  readonly urlHash?: string;
}

/** What a venv holds, from its installer's records. The venv's Python is not asked, as it would run every `.pth` file. */
export function readDistributions(prefix: string): Distribution[] {
  const sites = listFolder(join(prefix, 'lib')).map((name) => join(prefix, 'lib', name, 'site-packages'));
  return sites.flatMap((site) =>
    listFolder(site)
      .filter((name) => name.endsWith('.dist-info'))
      .flatMap((name) => readDistribution(prefix, site, join(site, name)) ?? []),
  );
}

/** A Python script starts through the venv's Python, as its `#!` line breaks on a long path or one with a space. */
export function launchPython(prefix: string, { name, file }: Offer['commands'][number]): Command {
  const python = join(prefix, 'bin/python');
  const head = readHead(file);
  const [line = '', second = ''] = head.split('\n');
  const own = /\/bin\/python[\d.]*"?((?: -\S+)*)\s*$/.exec(line);
  const shebang = readShebang(head);
  const isTrampoline = line === '#!/bin/sh' && second.startsWith("'''exec' ");
  const isPython = shebang ? /^pythonw?[\d.]*$/.test(basename(shebang.program)) : name.endsWith('.py');
  if (!isTrampoline && !isPython && !(shebang && own)) return launchPlain(name, file, head);
  const flags = own ? (own[1] ?? '').split(' ').filter(Boolean) : (shebang?.args ?? []);
  return { name, file, program: python, args: [python, ...flags, file], interpreted: true };
}

function readDistribution(prefix: string, site: string, info: string): Distribution | undefined {
  const read = (file: string): string => {
    const real = fileWithin(prefix, file);
    return real ? readFileSync(real, 'utf8') : '';
  };
  const metadata = read(join(info, 'METADATA'));
  const name = /^Name: *(\S+)/m.exec(metadata)?.[1];
  const version = /^Version: *([\w.+!-]+)\s*$/m.exec(metadata)?.[1];
  if (!name || !version || !isPythonName(name)) return undefined;
  const recorded = [...read(join(info, 'RECORD')).matchAll(/^(?:"((?:[^"]|"")*)"|([^,\n]*)),/gm)]
    .map(([, quoted, plain = '']) => quoted?.replaceAll('""', '"') ?? plain)
    .filter((path) => /^(\.\.)?\/|\.pth$/.test(path))
    .map((path) => resolve(site, path));
  const files = [...new Set(recorded)].filter((file) => fileWithin(prefix, file));
  const inFolder = (folder: string): string[] => files.filter((file) => dirname(file) === folder);
  return {
    package: toolName('pip', name),
    version,
    urlHash: /"sha256(?:": *"|=)([\da-f]{64})"/.exec(read(join(info, 'direct_url.json')))?.[1],
    commands: inFolder(join(prefix, 'bin')).map((file) => ({ name: basename(file), file })),
    manPages: files.filter((file) => ['share/man', 'man'].some((top) => file.startsWith(`${join(prefix, top)}/`))),
    startupFiles: inFolder(site)
      .filter((file) => /^import[ \t]/m.test(read(file)))
      .map((file) => basename(file)),
  };
}
