import type { Bytes } from '../../base/bytes.ts';
import type { Glob, Part, Wildcard } from '../pattern.ts';
import { STAR, type Word } from './scan.ts';

export type Fail = (problem: string) => never;

/** The engine has a symbol for the start folder, and for this many folders above it. */
export const MAX_UP = 7;

export const PROJECT = { folder: 'project', up: 0 } as const;

/** A word in the place of a path. */
export function pathGlob({ spelling, style }: Word, fail: Fail): Glob {
  const absolute = spelling.startsWith('/');
  if (style === 'escaped' || (absolute && style === 'quoted') || spelling.startsWith(STAR + STAR)) {
    return plainGlob(spelling);
  }
  if (spelling === '') fail('a path cannot be empty');
  const written = spelling.split('/');
  const folder = written[0] === '~' ? 'home' : 'start';
  const names: string[] = [];
  let up = 0;
  for (const name of written.slice(folder === 'home' ? 1 : 0)) {
    if (name === '..' && names.at(-1)?.includes(STAR)) fail('".." cannot follow a wildcard');
    if (name === '..' && names.pop() === undefined) up++;
    else if (!['', '.', '..'].includes(name)) names.push(name);
  }
  const tail = names.map((name) => `/${name}`).join('');
  if (absolute) return plainGlob(tail || '/');
  if (up > MAX_UP) fail(`a relative path may go at most ${MAX_UP} folders up`);
  return { anchor: { folder, up }, ...plainGlob(tail) };
}

/** The glob of a `project` rule, which starts at the top of the project. */
export function projectGlob({ spelling }: Word, fail: Fail): Glob {
  if (spelling === '') fail('a path cannot be empty');
  const { anchor, parts } = pathGlob({ spelling: `./${spelling}`, style: 'bare' }, fail);
  if (/^(?:\/|~(?:\/|$))/.test(spelling) || anchor?.up !== 0) {
    fail(
      'this path starts at the top of the project and stays in it, as in project(src/**). Elsewhere, use write(...)',
    );
  }
  return { anchor: PROJECT, parts };
}

/** The glob of a `named` rule. Unless it says where it starts, it matches in any folder. */
export function namedGlob(word: Word, fail: Fail): Glob {
  const saysWhere = /^(?:~|\.{0,2})(?:\/|$)/.test(word.spelling) || word.spelling.startsWith(STAR + STAR);
  return saysWhere ? pathGlob(word, fail) : plainGlob(`${STAR}${STAR}/${word.spelling.replace(/\/+$/, '')}`);
}

/** Any other word. `star` is what a single `*` stands for. */
export function plainGlob(spelling: string, star: Wildcard = 'name'): Glob {
  const pieces = spelling.split(new RegExp(`(${STAR}+)`));
  const parts: Part[] = [];
  for (let index = 0; index < pieces.length; index += 2) {
    let text = pieces[index] ?? '';
    const [stars, next = ''] = [pieces[index + 1], pieces[index + 2]];
    let wild: Wildcard = stars === STAR ? star : 'any';
    const isDouble = stars !== undefined && stars !== STAR;
    if (isDouble && next.startsWith('/') && (text === '' || text.endsWith('/'))) {
      wild = 'folders';
      pieces[index + 2] = next.slice(1);
    } else if (isDouble && next === '' && text.endsWith('/')) {
      wild = 'below';
      text = text.slice(0, -1);
    }
    if (text !== '') parts.push(text as Bytes);
    if (stars !== undefined) parts.push({ wild });
  }
  return { parts };
}
