/** Plugins. Each change builds a new version from the locked one, so a failure leaves the tool as it was. */
import { PtappError } from '../../base/errors.ts';
import type { Request } from '../../install/ecosystem.ts';
import { parsePlugin, toolName } from '../../install/sources/spec.ts';
import { changeTool, type Job } from '../job.ts';
import { type Outcome, outcomeOf } from '../outcome.ts';
import { type BuildOptions, differences, pluginName, rulesOf, withOptions, withPlugins } from '../request.ts';
import type { ToolRecord } from '../store/record-format.ts';
import { type Installed, readPackageLock, type Tool } from '../store/records.ts';
import { type Plan, planOf, releaseOf, replaceVersion } from '../switch/build.ts';

export function inject(job: Job, found: Installed, typed: readonly string[], options: BuildOptions): Promise<Outcome> {
  const change = async (old: Tool): Promise<Outcome> => {
    const { name, record } = old;
    const specs = typed.map((text) => parsePlugin(text, record.request.ecosystem));
    job.typed.push(...specs);
    const texts = specs.map(({ text }) => text);
    const request = withOptions({ ...record.request, plugins: withPlugins(record, specs) }, options);
    const known = differences(record.request, request).length === 0;
    if (known && !options.force && specs.every(({ kind }) => kind === 'registry')) {
      return outcomeOf(record, 'unchanged', `${name} already has ${texts.join(', ')}.`);
    }
    const title = `Adding ${texts.join(', ')} to ${name}`;
    const { record: next, outcome } = await replaceVersion(job, title, locked(old, request, options), old);
    const added = next.plugins.filter(({ spec }) => texts.includes(spec)).map((one) => `${one.name} ${one.version}`);
    return outcome('injected', `Added ${added.join(', ')} to ${name}.`);
  };
  return changeTool(found, change, job.signal);
}

export function uninject(
  job: Job,
  found: Installed,
  typed: readonly string[],
  options: BuildOptions,
): Promise<Outcome> {
  const change = async (old: Tool): Promise<Outcome> => {
    const { name, record } = old;
    const going = typed.map((text) => findPlugin(record, text));
    const plugins = record.request.plugins.filter((text) => !going.includes(text));
    const names = going.map((text) => pluginName(record, text) ?? text).join(', ');
    const plan = locked(old, withOptions({ ...record.request, plugins }, options), options);
    const { outcome } = await replaceVersion(job, `Removing ${names} from ${name}`, plan, old);
    return outcome('uninjected', `Removed ${names} from ${name}.`);
  };
  return changeTool(found, change, job.signal);
}

function locked(old: Tool, request: Request, options: BuildOptions): Plan {
  const exact = { release: releaseOf(old.record), lock: readPackageLock(old) };
  return { ...planOf(old, options), ...exact, request, force: options.force, rules: rulesOf(options) };
}

/** A plugin is named by its package, or by the spec that it was added with. */
function findPlugin(record: ToolRecord, typed: string): string {
  const { ecosystem, plugins } = record.request;
  const spec = parsePlugin(typed, ecosystem);
  const name = spec.kind === 'registry' ? toolName(ecosystem, spec.name) : undefined;
  const found = plugins.find((text) => text === spec.text || (name && pluginName(record, text) === name));
  if (found) return found;
  const has = plugins.map((text) => pluginName(record, text) ?? text).join(', ');
  const message = `${spec.text} was not added to ${record.name}.`;
  throw new PtappError('not-found', message, has ? `Its plugins are: ${has}` : 'It has no plugins.');
}
