import { appendFileSync, writeFileSync } from 'node:fs';
import { messageOf, PtappError } from '../../base/errors.ts';
import { escapeLines, escapeText } from '../../base/escape.ts';
import type { Context, Lookup } from '../ecosystem.ts';
import { declaresCommand, parseManifest } from '../npm/manifest.ts';
import { findNpm } from '../npm/program/find.ts';
import { view } from '../npm/program/view.ts';
import { findOnIndex } from '../python/newest.ts';
import { isPythonProject } from '../python/source.ts';
import { withoutCredentials } from '../redact.ts';
import { failure } from '../run.ts';
import { readProjectFiles } from '../sources/contents.ts';
import { fetchSource } from '../sources/source.ts';
import type { EcosystemName, RegistrySpec, SourceSpec, Spec } from '../sources/spec.ts';
import { Work } from '../work.ts';

/** What one ecosystem has under a spec. */
export interface Finding {
  readonly verdict: 'command' | 'maybe' | 'library' | 'absent' | 'unasked';
  /** Safe for a terminal. */
  readonly detail: string;
}

const ABSENT: Finding = { verdict: 'absent', detail: 'no such package' };
const SILENCE_MS = 45_000;
const PHRASES = { command: 'has a command', maybe: 'may have a command', library: 'is a library, with no command' };

/** Looks at a spec from both sides, by reading metadata and archives only. */
export async function findOffers(
  spec: Spec,
  context: Context,
  lookup: Lookup,
): Promise<Record<EcosystemName, Finding>> {
  const work = new Work(context);
  if (spec.kind !== 'registry') return inSource(work, spec);
  const [npm, pip] = await Promise.all([
    onNpm(work, spec, lookup).catch(unasked),
    onPyPI(work, spec, lookup).catch(unasked),
  ]);
  return { npm, pip };
}

async function onNpm(work: Work, { name, text }: RegistrySpec, lookup: Lookup): Promise<Finding> {
  const [manifest] = await view(await findNpm(work, { ...lookup, spec: text }), name);
  if (!manifest) return ABSENT;
  const about = typeof manifest.description === 'string' ? `: ${manifest.description.slice(0, 100)}` : '';
  return found(declaresCommand(manifest) ? 'command' : 'library', `version ${manifest.version}`, about);
}

async function onPyPI(work: Work, spec: RegistrySpec, lookup: Lookup): Promise<Finding> {
  const { python, release } = await findOnIndex(work, spec, lookup);
  if (!release) return { ...ABSENT, detail: `no such package for Python ${python}` };
  return found(release.verdict, `version ${release.version}`);
}

async function inSource(work: Work, spec: SourceSpec): Promise<Record<EcosystemName, Finding>> {
  if (spec.kind !== 'git' && spec.kind !== 'folder' && /\.(whl|zip)([?#].*)?$/i.test(spec.location)) {
    return { npm: ABSENT, pip: found('maybe', 'this archive') };
  }
  if (spec.kind === 'url' && /\.tgz([?#].*)?$/i.test(spec.location)) {
    return { npm: found('maybe', 'this archive'), pip: ABSENT };
  }
  const files = await readProjectFiles(await fetchSource(work, spec, (url, file) => download(work, url, file)));
  const manifest =
    files['package.json'] === undefined
      ? undefined
      : parseManifest(files['package.json'], `The package.json of ${spec.text}`);
  const python = [files['pyproject.toml'], files['setup.py'], files['setup.cfg']].join('\n');
  const hasScripts = /scripts['"]?\s*[\]=:.]|entry_points|maturin/.test(python);
  return {
    npm: manifest ? found(declaresCommand(manifest) ? 'command' : 'library', 'its package.json') : ABSENT,
    pip: isPythonProject(files) ? found(hasScripts ? 'command' : 'library', 'its Python project') : ABSENT,
  };
}

/** For an archive whose name does not say which package manager should fetch it. */
async function download(work: Work, url: string, file: string): Promise<string> {
  const address = new URL(url);
  const login = decodeURIComponent(`${address.username}:${address.password}`);
  address.username = address.password = '';
  const headers = login === ':' ? undefined : { authorization: `Basic ${Buffer.from(login).toString('base64')}` };
  const silence = new AbortController();
  const timer = setTimeout(() => silence.abort(new Error('The server does not answer.')), SILENCE_MS);
  try {
    const signal = AbortSignal.any([silence.signal, ...(work.context.signal ? [work.context.signal] : [])]);
    const response = await fetch(address, { headers, signal });
    if (!response.ok) throw new Error(`${response.status} ${response.statusText}`);
    writeFileSync(file, '');
    for await (const chunk of response.body ?? []) {
      appendFileSync(file, chunk);
      timer.refresh();
    }
    return file;
  } catch (error) {
    const reason = messageOf(error instanceof Error && error.cause ? error.cause : error);
    const hint = 'With npm: or pip: in front, it is fetched with the proxy and logins of that package manager.';
    throw failure(`${withoutCredentials(url)} could not be downloaded`, reason, hint);
  } finally {
    clearTimeout(timer);
  }
}

function found(verdict: keyof typeof PHRASES, what: string, about = ''): Finding {
  return { verdict, detail: escapeText(`${what} ${PHRASES[verdict]}${about}`) };
}

function unasked(error: unknown): Finding {
  if (!(error instanceof PtappError) || error.code === 'quit') throw error;
  const [first, ...rest] = error.message.split('\n').map((line) => line.trim());
  const telling = rest.find((line) => /answered|reached|code E/.test(line)) ?? rest[0];
  const detail = [first, telling?.slice(0, 200), error.code === 'missing-requirement' && error.hint];
  return { verdict: 'unasked', detail: escapeLines(detail.filter(Boolean).join(' ')) };
}
