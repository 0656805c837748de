import { commandOf, type Scenario, type Step } from './scenario.ts';

export interface Verdict {
  readonly skip?: string;
  /** Empty if the scenario passed. */
  readonly faults: readonly string[];
  readonly stderr: string;
}

/** Compares what run.sh printed with what the scenario asks for. */
export function judge(scenario: Scenario, transcript: string, home: string): Verdict {
  const [, stdout = transcript, status = 'none', stderr = ''] =
    /^@@scenario .*\n([\s\S]*)\n@@end (\d+)\n([\s\S]*)$/.exec(transcript) ?? [];
  const skip = /^@@skip (.*)$/m.exec(stdout)?.[1];
  const parts = stdout.split(/\n@@step (\d+)\n/);
  const faults: string[] = [];
  for (const [index, step] of scenario.steps.entries()) {
    const output = tidy(parts[2 * index] ?? '', home);
    const stepStatus = parts[2 * index + 1];
    if (stepStatus !== undefined) faults.push(...faultsOf(step, output, stepStatus));
    else {
      const cause = status === '124' ? 'ran out of time' : `ended with status ${status}`;
      if (!skip) faults.push(`${commandOf(step)}\n${cause}, after printing:\n${output}`);
      break;
    }
  }
  if (stderr.includes('\n@@sanitizer\n')) faults.push('A sanitizer made a report.');
  return { skip: faults.length === 0 ? skip : undefined, faults, stderr: tidy(stderr, home) };
}

function faultsOf(step: Step, output: string, status: string): string[] {
  if (typeof step === 'string') return status === '0' ? [] : [`${step}\nfailed with status ${status}:\n${output}`];
  const [command, wanted] = step;
  const matches = typeof wanted === 'string' ? output === wanted : wanted.test(output);
  return matches ? [] : [`${command}\nshould print:\n${wanted}\nbut printed:\n${output}`];
}

function tidy(output: string, home: string): string {
  const readable = output.replace(/^\{.*"type":"ask".*$/gm, describeQuestion);
  return readable.replaceAll(`${home}/work`, '.').replaceAll(home, '~').trimEnd();
}

function describeQuestion(json: string): string {
  const { operation } = JSON.parse(json) as { operation: { name: string; words: string[]; list?: string[] } };
  const words = [...operation.words, ...(operation.list ? [`[${operation.list.join(', ')}]`] : [])];
  return `${operation.name}(${words.join(', ').replace(', ->, ', ' -> ')})`;
}
