import type { Glob } from '../pattern.ts';
import { type Fail, pathGlob, plainGlob } from './glob.ts';
import { STAR, type Word } from './scan.ts';

/** The argument of `connect` or `listen`: a socket's path, `@name` or `HOST:PORT`. */
export function addressGlob(word: Word, fail: Fail): Glob {
  const { spelling, style } = word;
  if (style === 'escaped' || spelling.startsWith('@') || spelling.replaceAll(STAR, '') === '') {
    return plainGlob(spelling);
  }
  if (spelling.includes('://')) fail('an address is HOST:PORT, not a URL');
  if (spelling.includes('/')) return pathGlob(word, fail);
  const [, host, port] = /^(\[.*\]|[^:[\]]+):([^:]+)$/.exec(spelling) ?? [];
  if (host === undefined || port === undefined) {
    fail('expected HOST:PORT, HOST:*, [IPV6]:PORT, @name, or a path such as ./name');
  }
  if (!/^\d*$/.test(port.replaceAll(STAR, '')) || Number(port) > 65535) fail('a port is a number up to 65535, or *');
  const name = canonicalHost(host) ?? fail('this is not an IPv6 address');
  // A name can start with digits too, and 10.* must not match 10.example.com.
  const numeric = /^\d[\d.]*$/.test(name.replaceAll(STAR, ''));
  const canonical = `${name}:${port.includes(STAR) ? port : Number(port)}`;
  return plainGlob(canonical.replace(new RegExp(`${STAR}+`, 'g'), STAR), numeric ? 'number' : 'host');
}

/** A host as the engine writes it: names in lower case, IPv6 as inet_ntop does, and mapped IPv4 as IPv4. */
export function canonicalHost(host: string): string | undefined {
  const lower = host.replace(/[A-Z]/g, (letter) => letter.toLowerCase());
  if (!lower.startsWith('[') || lower.includes(STAR)) return lower.replace(/(?<=.)\.$/, '');
  if (!URL.canParse(`http://${lower}`)) return undefined;
  const short = new URL(`http://${lower}`).hostname;
  const [, mapped, ...halves] = /^\[::(ffff:)?(\w+):(\w+)\]$/.exec(short) ?? [];
  if (halves.length === 0) return short;
  const dotted = halves
    .map((half) => Number.parseInt(half, 16))
    .flatMap((half) => [half >> 8, half & 255])
    .join('.');
  return mapped ? dotted : `[::${dotted}]`;
}
