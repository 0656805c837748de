import { PtappError } from '../base/errors.ts';
import { shellWord } from '../base/escape.ts';
import type { Chosen } from '../install/choice/choose.ts';
import { inEcosystem, type Spec } from '../install/sources/spec.ts';
import type { Job } from './job.ts';
import { askUser } from './prompt.ts';
import { type BuildOptions, lookupOf } from './request.ts';

/** Settles the spec's ecosystem. Where that takes a choice, it is the user's. `command` is shown in the hint. */
export async function chooseSpec(job: Job, spec: Spec, options: BuildOptions, command: string): Promise<Chosen> {
  if (spec.ecosystem && spec.kind === 'registry') return inEcosystem(spec, spec.ecosystem);
  const { chooseEcosystem } = await import('../install/choice/choose.ts');
  const local = spec.kind === 'folder' || spec.kind === 'archive';
  const title = local ? undefined : `Looking up ${spec.text}`;
  const choice = await job.step(title, (context) => chooseEcosystem(spec, context, lookupOf(options)));
  if ('chosen' in choice) return choice.chosen;

  const { reason, options: offers } = choice;
  const numbers = offers.map((_, index) => String(index + 1));
  const menu = offers.map((option, index) => `  ${numbers[index]}  ${option.spec.text}: ${option.detail}`);
  const question = `Which one? [${numbers.join(', ')}, or q to quit]`;
  const answer = await askUser([reason, ...menu].join('\n'), question, [...numbers, 'q'], job.signal);
  const chosen = offers[Number(answer) - 1];
  if (chosen) return chosen.spec;
  if (answer === 'q') throw new PtappError('quit', 'Nothing was chosen.');
  const commands = offers.map((option) => `  ${command} ${shellWord(option.spec.text)}    # ${option.detail}`);
  throw new PtappError('ambiguous', reason, ['Say which one you mean:', ...commands].join('\n'));
}
