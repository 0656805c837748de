/** The user's constraints files. They can hold logins and name indexes, so no installer is given them as they are. */
import { dirname } from 'node:path';
import { PtappError } from '../../../base/errors.ts';
import { escapeText } from '../../../base/escape.ts';
import { redact } from '../../redact.ts';
import { locationOf, pathOf, type Settings } from './config.ts';

/** Gives the content of a path or URL. */
type Read = (location: string) => Promise<Buffer>;

const SOURCE_OPTION =
  /(?:^|\s)(?:(--no-index)|(-[ifcr])\s*(\S+)|(--(?:(?:extra-)?index-url|pypi-url|find-links|trusted-host|constraint|requirement))[=\s]\s*(\S+))/g;

/** The same settings, with the lines of the constraints files in place of their names, and their sources taken in. */
export async function expandConstraints(given: Settings, read: Read): Promise<Settings> {
  let { indexes, links, connection } = given;
  const expand = async (files: readonly string[], within: readonly string[] = []): Promise<string[]> => {
    const lines: string[] = [];
    for (const file of files) {
      if (within.includes(file)) {
        throw new PtappError('install-failed', escapeText(redact(`The constraints file ${file} includes itself.`)));
      }
      for (const line of logicalLines(await read(file))) {
        const options = line.startsWith('-') ? [...line.matchAll(SOURCE_OPTION)] : [];
        const rest = options.length > 0 ? line.replace(SOURCE_OPTION, '').trim() : line;
        if (rest) lines.push(rest);
        for (const match of options) {
          const name = match[1] ?? match[2] ?? match[4];
          const value = (match[3] ?? match[5] ?? '').replace(/^(["'])(.*)\1$/, '$2');
          if (name === '--no-index') indexes = [];
          else if (name === '--extra-index-url') indexes = [...indexes, locationOf(value)];
          else if (name === '-i' || name?.endsWith('-url')) indexes = indexes.length > 0 ? [locationOf(value)] : [];
          else if (name === '-f' || name === '--find-links') links = [...links, beside(file, value)];
          else if (name === '--trusted-host') {
            connection = { ...connection, 'trusted-host': `${connection['trusted-host'] ?? ''} ${value}` };
          } else lines.push(...(await expand([beside(file, value)], [...within, file])));
        }
      }
    }
    return lines;
  };
  const constraints = await expand(given.constraints);
  const buildConstraints = await expand(given.buildConstraints);
  return { ...given, indexes, links, connection, constraints, buildConstraints };
}

/** A line that is only a name and versions. Its marker, if it has one, is the installer's to judge. */
export function parseConstraint(line: string): { name: string; range: string; marked: boolean } | undefined {
  const [, name, range = '', marker] = /^(\w[\w.-]*)\s*((?:[<>=!~][^;@]*?)?)\s*(;.*)?$/.exec(line) ?? [];
  return name && !/\s--/.test(line) ? { name, range, marked: marker !== undefined } : undefined;
}

function logicalLines(content: Buffer): string[] {
  const text = content.toString(content[0] === 0xff && content[1] === 0xfe ? 'utf16le' : 'utf8');
  return text
    .replace(/^\uFEFF/, '')
    .replace(/^[ \t]*#.*$/gm, '')
    .replace(/\\\r?\n/g, '')
    .split(/\r?\n/)
    .map((line) => line.replace(/(^|\s)#.*/, '').trim())
    .map((line) => line.replace(/\$\{([A-Z0-9_]+)\}/g, (all, name: string) => process.env[name] || all))
    .filter(Boolean);
}

function beside(file: string, reference: string): string {
  if (/^https?:/i.test(file)) return new URL(reference, file).href;
  return locationOf(reference, dirname(pathOf(file)));
}
