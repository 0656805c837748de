/** What an index says of a project's files, in either form of the simple repository API. */
import { isObject } from '../../../base/store.ts';
import { toolName } from '../../sources/spec.ts';

export interface Link {
  /** With no fragment. */
  readonly url: string;
  readonly filename: string;
  /** Such as `sha256=…`. */
  readonly hash?: string;
  readonly requiresPython?: string;
  /** The reason, which may be empty. */
  readonly yanked?: string;
  readonly published?: string;
}

export interface ProjectFile extends Link {
  readonly project: string;
  readonly version: string;
}

export const PAGE_TYPES =
  'application/vnd.pypi.simple.v1+json, application/vnd.pypi.simple.v1+html; q=0.1, text/html; q=0.01';
export const ARCHIVE = /\.(whl|zip|tar(\.(gz|bz2|xz|lz|lzma))?|t[gbxl]z)$/i;

const HASHES = ['sha256', 'sha512', 'sha384', 'sha224', 'sha1', 'md5'];
const ENTITIES: Readonly<Record<string, string>> = { amp: '&', lt: '<', gt: '>', quot: '"', apos: "'" };

/** Throws if a page that says it is JSON is not a list of files. */
export function parsePage(text: string, url: string, isJson: boolean): Link[] {
  return isJson ? parseJson(text, url) : parseHtml(text, url);
}

export function linkTo(reference: string, base?: string): Link | undefined {
  const url = URL.parse(reference, base);
  if (!url) return undefined;
  const hash = /[#&]((?:sha\d+|md5)=[\da-f]+)/i.exec(url.hash)?.[1]?.toLowerCase();
  const name = url.pathname.slice(url.pathname.lastIndexOf('/') + 1);
  const filename = name.replace(/%([0-7][\da-f])/gi, (_, code: string) =>
    String.fromCharCode(Number.parseInt(code, 16)),
  );
  return { url: url.href.replace(/#.*/, ''), filename, hash };
}

/** The version in the name of a wheel or source archive, if it is one of this project. */
export function versionIn(filename: string, project: string): string | undefined {
  if (!ARCHIVE.test(filename) || !/^[\w.+!-]+$/.test(filename)) return undefined;
  const parts = filename.replace(ARCHIVE, '').split('-');
  const length = isWheel(filename)
    ? 1
    : parts.findIndex((_, end) => toolName('pip', parts.slice(0, end).join('-')) === project);
  if (length < 1 || toolName('pip', parts.slice(0, length).join('-')) !== project) return undefined;
  return isWheel(filename) ? parts[1] : parts.slice(length).join('-');
}

export const isWheel = (filename: string): boolean => filename.endsWith('.whl');

/** A page for an installer. `href` gives each file's address. */
export function writePage(files: readonly ProjectFile[], href: (file: ProjectFile) => string): string {
  const quote = (text: string): string => text.replace(/[&<>"]/g, (mark) => `&#${mark.charCodeAt(0)};`);
  const anchors = files.map((file) => {
    const attributes = {
      href: `${href(file)}${file.hash ? `#${file.hash}` : ''}`,
      'data-requires-python': file.requiresPython,
      'data-yanked': file.yanked,
      'data-upload-time': file.published,
    };
    const given = Object.entries(attributes).flatMap(([name, value]) =>
      value === undefined ? [] : `${name}="${quote(value)}"`,
    );
    return `<a ${given.join(' ')}>${file.filename}</a>\n`;
  });
  return `<!DOCTYPE html><html><body>\n${anchors.join('')}</body></html>\n`;
}

function parseJson(text: string, base: string): Link[] {
  const page: unknown = JSON.parse(text);
  if (!isObject(page) || !Array.isArray(page.files)) throw new Error('it has no list of files');
  const textOf = (value: unknown): string | undefined => (typeof value === 'string' ? value : undefined);
  return page.files.filter(isObject).flatMap((file) => {
    const link = linkTo(String(file.url), base);
    const hashes = isObject(file.hashes) ? file.hashes : {};
    const kind = HASHES.find((name) => /^[\da-f]+$/i.test(textOf(hashes[name]) ?? ''));
    if (!link) return [];
    return {
      url: link.url,
      filename: link.filename,
      hash: kind ? `${kind}=${hashes[kind]}`.toLowerCase() : link.hash,
      requiresPython: textOf(file['requires-python']),
      yanked: file.yanked ? (textOf(file.yanked) ?? '') : undefined,
      published: textOf(file['upload-time']),
    };
  });
}

function parseHtml(text: string, url: string): Link[] {
  let base = url;
  const links: Link[] = [];
  for (const [, tag, inside = ''] of text.matchAll(
    /<!--[\s\S]*?(?:-->|$)|<(a|base)\s((?:[^<>"']|"[^"]*"|'[^']*')*)>/gi,
  )) {
    const pairs = [...inside.matchAll(/([\w-]+)(?:\s*=\s*(?:"([^"]*)"|'([^']*)'|(\S+)))?/g)];
    const attributes = new Map(pairs.map(([, name = '', ...values]) => [name.toLowerCase(), unquote(values.join(''))]));
    const href = attributes.get('href');
    const link = href ? linkTo(href, base) : undefined;
    if (!link) continue;
    if (tag?.toLowerCase() === 'base') base = link.url;
    else {
      links.push({
        ...link,
        requiresPython: attributes.get('data-requires-python') || undefined,
        yanked: attributes.get('data-yanked'),
        published: attributes.get('data-upload-time'),
      });
    }
  }
  return links;
}

function unquote(text: string): string {
  return text.replace(/&(?:#(\d{1,6}|x[\da-f]{1,5})|(\w+));/gi, (all, code?: string, name = '') =>
    code ? String.fromCodePoint(Number(`0${code}`)) : (ENTITIES[name] ?? all),
  );
}
