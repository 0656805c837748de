import { homedir } from 'node:os';
import { resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { PtappError } from '../../base/errors.ts';
import { escapeText } from '../../base/escape.ts';
import { redact, withoutCredentials } from '../redact.ts';

export type EcosystemName = 'npm' | 'pip';

interface Common {
  /** Absent until `chooseEcosystem` has looked, unless the text says. */
  readonly ecosystem?: EcosystemName;
  /** The form to store and show. It has no credentials, and parses to the same spec from any folder. */
  readonly text: string;
  /** Python extras, such as `[d,jupyter]`, or empty. */
  readonly extras: string;
}

export interface RegistrySpec extends Common {
  readonly kind: 'registry';
  readonly name: string;
  /** An npm range or tag, or Python specifiers. Empty for any version. */
  readonly range: string;
}

export interface SourceSpec extends Common {
  readonly kind: 'folder' | 'archive' | 'url' | 'git';
  /** An absolute path, or a URL with any credentials that were typed. */
  readonly location: string;
  /** A git branch, tag or commit, or `semver:RANGE`. */
  readonly ref?: string;
  readonly subdirectory?: string;
}

export type Spec = RegistrySpec | SourceSpec;

const NPM_NAME = /^(@[a-z0-9~][\w.~-]*\/[\w~-][\w.~-]*|[a-z0-9][\w.~-]*)(?:@(.*))?$/i;
const NPM_RANGE = /^(?!\.)[\w.*^~<>=|+ -]*$/;
const PYTHON_NAME = '[a-z0-9](?:[\\w.-]*[a-z0-9])?';
const EXTRAS = '\\[[\\w., -]*\\]';
const SPECIFIER = '(?:===|[=!~]=|[<>]=?) *[\\w.*+!-]+';
const REQUIREMENT = new RegExp(
  `^(${PYTHON_NAME}) *(${EXTRAS})? *\\(?(${SPECIFIER}(?: *, *${SPECIFIER})*)?\\)? *(?:;.*)?$`,
  'i',
);
const NAMED_URL = new RegExp(`^${PYTHON_NAME} *(${EXTRAS})? *@ *([a-z][a-z+]*:\\/\\/.*|file:.*)$`, 'i');
const ARCHIVE = /\.(tgz|whl|tar\.gz|tar|zip)$/i;
const GIT_HOSTS: Record<string, string> = { github: 'github.com', gitlab: 'gitlab.com', bitbucket: 'bitbucket.org' };

/** Reads a SPEC. It touches neither the disk nor the network: a folder is written with a `/`, or as `.` or `..`. */
export function parseSpec(typed: string, cwd?: string): Spec {
  const prefix = /^(npm|pip):/.exec(typed)?.[1] as EcosystemName | undefined;
  const body = (prefix ? typed.slice(4) : typed).trim();
  if (body === '' || body.startsWith('-') || /\p{Cc}/u.test(body)) throw invalid(typed);
  const named = prefix === 'npm' ? null : NAMED_URL.exec(body);
  const spec = named
    ? parseSource(`${named[2]}${named[1] ?? ''}`, 'pip', cwd)
    : (parseSource(body, prefix, cwd) ?? parseRegistry(body, prefix));
  if (!spec || (spec.ecosystem === 'npm' && spec.extras)) throw invalid(typed);
  return spec;
}

/** Reads a plugin's SPEC, which belongs to its tool's ecosystem. */
export function parsePlugin(typed: string, ecosystem: EcosystemName, cwd?: string): Spec {
  const spec = parseSpec(/^(npm|pip):/.test(typed) ? typed : `${ecosystem}:${typed}`, cwd);
  if (spec.ecosystem === ecosystem) return spec;
  throw new PtappError(
    'usage',
    `${escapeText(spec.text)} cannot be added to a tool from ${ecosystem}.`,
    `Name a package from ${ecosystem}, or install this one as a tool of its own.`,
  );
}

/** The same spec, with its ecosystem settled. */
export function inEcosystem(spec: Spec, ecosystem: EcosystemName): Spec & { ecosystem: EcosystemName } {
  return { ...spec, ecosystem, text: spec.ecosystem ? spec.text : `${ecosystem}:${spec.text}` };
}

/** The name under which a package is installed. Python names are folded, and npm names are not. */
export function toolName(ecosystem: EcosystemName, name: string): string {
  return ecosystem === 'pip' ? name.toLowerCase().replace(/[-_.]+/g, '-') : name;
}

export const isNpmName = (name: string): boolean => NPM_NAME.exec(name)?.[1] === name;
export const isPythonName = (name: string): boolean => new RegExp(`^${PYTHON_NAME}$`, 'i').test(name);

function parseRegistry(body: string, prefix: EcosystemName | undefined): RegistrySpec | undefined {
  const npm = prefix === 'pip' ? null : NPM_NAME.exec(body);
  const pip = prefix === 'npm' ? null : REQUIREMENT.exec(body);
  if (npm?.[1] && pip) return { kind: 'registry', text: body, name: npm[1], range: '', extras: '' };
  if (npm?.[1] && NPM_RANGE.test(npm[2] ?? '')) {
    const range = (npm[2] ?? '').trim();
    const text = `npm:${npm[1]}${range && `@${range}`}`;
    return { kind: 'registry', ecosystem: 'npm', text, name: npm[1], range, extras: '' };
  }
  if (!pip?.[1]) return undefined;
  const extras = (pip[2] ?? '').replaceAll(' ', '');
  const range = (pip[3] ?? '').replaceAll(' ', '');
  return { kind: 'registry', ecosystem: 'pip', text: `pip:${pip[1]}${extras}${range}`, name: pip[1], range, extras };
}

function parseSource(body: string, prefix: EcosystemName | undefined, cwd: string | undefined): SourceSpec | undefined {
  const extras = prefix === 'npm' ? '' : (new RegExp(`${EXTRAS}$`).exec(body)?.[0] ?? '');
  const place = parsePlace(body.slice(0, body.length - extras.length), cwd);
  if (!place) return undefined;
  const ecosystem = prefix ?? (extras ? 'pip' : undefined);
  const local = place.kind === 'folder' || place.kind === 'archive';
  const fragment = [place.ref, place.subdirectory && `subdirectory=${place.subdirectory}`].filter(Boolean).join('&');
  // A slash keeps the end of a folder's name from being read as extras, or trimmed.
  const where = local ? place.location.replace(/[\]\s]$/, '$&/') : withoutCredentials(place.location);
  const scheme = place.kind === 'git' && where.includes('://') && !where.startsWith('git:') ? 'git+' : '';
  const text = `${ecosystem ? `${ecosystem}:` : ''}${scheme}${where}${fragment && `#${fragment}`}${extras}`;
  return { ...place, ...(ecosystem && { ecosystem }), text, extras: extras.replaceAll(' ', '') };
}

type Place = Pick<SourceSpec, 'kind' | 'location' | 'ref' | 'subdirectory'>;

function parsePlace(body: string, cwd: string | undefined): Place | undefined {
  const hosted = /^(github|gitlab|bitbucket):([\w.-]+\/[\w./-]+?)(?:\.git)?(#.*)?$/.exec(body);
  if (hosted?.[1]) return parseGit(`https://${GIT_HOSTS[hosted[1]]}/${hosted[2]}.git${hosted[3] ?? ''}`);
  if (/^git\+(https?|ssh|file|git):\/\//.test(body)) return parseGit(body.slice(4));
  if (/^(git|ssh):\/\/|^\w[\w.-]*@\w[\w.-]*:[^/]\S*\/|^\w[\w.-]*@\w[\w.-]*:\S+\.git\b/.test(body))
    return parseGit(body);
  if (/^https?:\/\//.test(body)) {
    if (!URL.canParse(body)) return undefined;
    return ARCHIVE.test(new URL(body).pathname) ? { kind: 'url', location: body } : parseGit(body);
  }
  if (/^file:\/\/.*(\.git\/?(@.*)?$|#)/.test(body)) return parseGit(body);
  if (body.startsWith('file://')) return parseFileUrl(body);
  if (body.startsWith('file:')) return parsePath(body.slice(5), cwd);
  if (/^(\.\.?|~)?\/|^\.\.?$/.test(body)) return parsePath(body, cwd);
  return /^[^@:]*\//.test(body) || (ARCHIVE.test(body) && !/\.(zip|tar)$/.test(body))
    ? parsePath(body, cwd)
    : undefined;
}

function parseFileUrl(url: string): Place | undefined {
  try {
    return parsePath(fileURLToPath(url));
  } catch {
    return undefined;
  }
}

function parsePath(path: string, cwd?: string): Place {
  const expanded = path.startsWith('~/') ? homedir() + path.slice(1) : path;
  const location = cwd === undefined ? resolve(expanded) : resolve(cwd, expanded);
  return { kind: ARCHIVE.test(location) ? 'archive' : 'folder', location };
}

/** npm writes the ref as `URL#REF` and pip as `URL@REF`. Both are read, and the first is stored. */
function parseGit(url: string): Place | undefined {
  const [address = '', ...rest] = url.split('#');
  const parts = rest.join('#').split('&').filter(Boolean);
  const subdirectory = parts.find((part) => part.startsWith('subdirectory='))?.slice('subdirectory='.length);
  const named = parts.find((part) => !/^(egg|subdirectory)=/.test(part));
  const at = named ? null : /^((?:[a-z]+:\/\/[^/]*\/|[^@/]+@[^:/]+:).*[^/])@([^@]+)$/.exec(address);
  const ref = named ?? at?.[2];
  if (/]#*$/.test(url) || ref?.startsWith('-') || subdirectory?.split('/').includes('..')) return undefined;
  return { kind: 'git', location: at?.[1] ?? address, ...(ref && { ref }), ...(subdirectory && { subdirectory }) };
}

function invalid(typed: string): PtappError {
  return new PtappError(
    'usage',
    `"${escapeText(redact(typed))}" is not a package that ptapp can install.`,
    'Write npm:NAME[@RANGE], pip:REQUIREMENT, a bare name, a ./folder, a .tgz, .whl or .tar.gz, or a git URL.',
  );
}
