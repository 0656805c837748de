import { resolve } from 'node:path';
import { Driver, type Event } from '../../approval/background/driver.ts';
import { ACTIONS, jsonLine } from '../../approval/background/folder.ts';
import { PtappError } from '../../base/errors.ts';
import { print, printError, printWarning } from '../../base/report.ts';
import { checkPattern } from '../../rules/check.ts';
import type { RunFlags } from './flags.ts';

interface Response {
  readonly seq: number;
  readonly action: string;
  readonly patterns: readonly string[];
}

/** `--background-wait` and `--background-respond`. */
export async function drive(given: RunFlags['given']): Promise<number> {
  const [folder = '', seq, action = ''] =
    given.get('background-respond')?.slice(-3) ?? given.get('background-wait')?.slice(-1) ?? [];
  const response = seq === undefined ? undefined : responseOf(seq, action, given.get('background-pattern') ?? []);
  const driver = new Driver(resolve(folder));
  try {
    const first = await driver.next();
    const event = response && first.status === 'pending' ? await respond(driver, first, response) : first;
    print(jsonLine(event));
    if (event.status === 'died') {
      const hint = 'What it was asking for was not done. Start it again.';
      return printError(new PtappError('sandbox-unavailable', `The run that was using ${folder} has died.`, hint));
    }
    return response && event.status === 'done' ? Number(event.exit_code) : 0;
  } finally {
    driver.close();
  }
}

async function respond(driver: Driver, pending: Event, { seq, action, patterns }: Response): Promise<Event> {
  if (pending.seq !== seq) {
    printWarning(`Question ${seq} is not the one that is waiting, so the answer was ignored.`);
    return pending;
  }
  if (/^\d$/.test(action) && !(Array.isArray(pending.suggestions) && pending.suggestions[Number(action) - 1])) {
    throw new PtappError('usage', `Question ${seq} has no suggestion ${action}.`, 'It is still waiting.');
  }
  driver.respond(seq, action, patterns);
  return driver.next(seq);
}

function responseOf(seq: string, action: string, patterns: readonly string[]): Response {
  if (!/^\d{1,15}$/.test(seq)) throw new PtappError('usage', `"${seq}" is not a question's number.`, 'Give its "seq".');
  if (!/^\d$/.test(action) && !ACTIONS.some((known) => known === action)) {
    throw new PtappError('usage', `"${action}" is no action.`, `Use ${ACTIONS.join(', ')}, or a suggestion's number.`);
  }
  for (const warning of patterns.flatMap((pattern) => checkPattern(pattern) ?? [])) printWarning(warning);
  return { seq: Number(seq), action, patterns };
}
