/** What a question says beside the operation. The text is safe for a terminal. */
import { toText } from '../../base/bytes.ts';
import type { Question } from '../asker.ts';
import { commandLine, visible } from '../plain-words.ts';
import { clip } from '../screen.ts';
import { warningsOn } from './warnings.ts';

export interface Note {
  readonly text: string;
  readonly isWarning?: boolean;
}

const MAX_COMMAND = 200;

export function notesOn(question: Question): Note[] {
  const plain = [...realTarget(question), ...askingChild(question), ...(question.context ?? [])];
  const warnings = warningsOn(question, question.place).map((text) => ({ text: `Careful: ${text}`, isWarning: true }));
  return [...plain.map((text) => ({ text })), ...warnings];
}

function realTarget({ operation, real }: Question): string[] {
  if (!real || real === operation.words[0]) return [];
  const what = operation.name === 'exec' ? 'The program is really' : 'The address is';
  return [`${what} ${clip(visible(toText(real)), MAX_COMMAND)}`];
}

function askingChild({ ancestry }: Question): string[] {
  const [caller, parent] = ancestry;
  if (!caller || !parent) return [];
  // A child that has not started a program of its own still has the command line of the first process.
  const command = commandLine(caller.argv);
  const child = command === commandLine(ancestry.at(-1)?.argv ?? []) ? 'process' : clip(command, MAX_COMMAND);
  return [`Asked by its child ${child} (pid ${caller.pid})`];
}
