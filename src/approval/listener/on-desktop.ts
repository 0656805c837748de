import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { PtappError } from '../../base/errors.ts';
import { escapeText } from '../../base/escape.ts';
import { printWarning } from '../../base/report.ts';
import { trustedPath } from '../../base/trusted-path.ts';
import { which } from '../../base/which.ts';
import { type Answer, answerWithRules, type Question } from '../asker.ts';
import { sentenceOf, visible } from '../plain-words.ts';
import { clip, wrap } from '../screen.ts';
import { notesOn } from '../wording/notes.ts';
import type { Display } from './listen.ts';

interface Row {
  readonly label: string;
  readonly answer: Answer;
}

/** Each takes markup for the text, and pairs of a tag and a label. It prints the tag that is chosen. */
type Arguments = (lines: readonly string[], items: readonly (readonly string[])[]) => string[];

const TITLE = 'ptapp asks';
/** Both lists jump to the row that starts as the user types, who may be typing for another window. */
const BULLET = '\u2022';
const COLUMNS = 90;
const MAX_OPERATION = 1000;

const DIALOGS = {
  zenity: (lines, items) => [
    ...['--list', '--hide-header', '--column=', '--column=', '--hide-column=1', `--title=${TITLE}`, '--width=760'],
    ...[`--height=${100 + 18 * lines.length + 27 * items.length}`, `--text=${lines.join('\n')}`, ...items.flat()],
  ],
  // Its --geometry puts the window off the screen unless it names a place too, so the text sets the width.
  kdialog: (lines, items) => [
    ...['--title', TITLE, '--menu', `<qt><table width=740><tr><td>${lines.join('<br>')}</table></qt>`],
    ...items.flat(),
  ],
} as const satisfies Record<string, Arguments>;

/** Shows a listener's questions as dialogs. */
export class DesktopDisplay implements Display {
  readonly name: keyof typeof DIALOGS;
  readonly #program: string;

  constructor() {
    const { DISPLAY, WAYLAND_DISPLAY, XDG_CURRENT_DESKTOP = '' } = process.env;
    const names = /KDE|LXQt/.test(XDG_CURRENT_DESKTOP)
      ? (['kdialog', 'zenity'] as const)
      : (['zenity', 'kdialog'] as const);
    const [found] = names.flatMap((name) =>
      [which(name, trustedPath()) ?? []].flat().map((program) => ({ name, program })),
    );
    const hint = 'Or leave out --desktop, to be asked in this terminal.';
    if (!found)
      throw new PtappError('missing-requirement', '--desktop needs zenity or kdialog.', `Install one. ${hint}`);
    if (!DISPLAY && !WAYLAND_DISPLAY) {
      const message = 'There is no desktop here: neither DISPLAY nor WAYLAND_DISPLAY is set.';
      throw new PtappError('missing-requirement', message, `Start it from your desktop session. ${hint}`);
    }
    this.name = found.name;
    this.#program = found.program;
  }

  async ask(question: Question, cancelled: AbortSignal): Promise<Answer> {
    const rows = rowsOf(question);
    const items = rows.map(({ label }, index) => [`${BULLET}${index}`, `${BULLET} ${label}`]);
    const chosen = await this.#show(DIALOGS[this.name](markupOf(question), items), cancelled);
    const index = /^\D+(\d+)/.exec(chosen ?? '')?.[1];
    return rows[Number(index)]?.answer ?? { choice: 'refuse' };
  }

  /** The dialog has closed, which says enough. */
  withdrawn(): void {}

  /** What the dialog printed, if it ended with OK. */
  async #show(args: readonly string[], cancelled: AbortSignal): Promise<string | undefined> {
    const child = spawn(this.#program, args, { cwd: '/', env: dialogEnvironment(), stdio: ['ignore', 'pipe', 'pipe'] });
    const output = { stdout: '', stderr: '' };
    for (const name of ['stdout', 'stderr'] as const) {
      child[name].on('data', (chunk: Buffer) => {
        output[name] += chunk.toString();
      });
    }
    const close = (): void => void child.kill('SIGKILL');
    cancelled.addEventListener('abort', close);
    process.on('exit', close);
    try {
      // A helper that the dialog starts, such as a session bus, may keep its stderr open.
      const [[status]] = await Promise.all([once(child, 'exit'), once(child.stdout, 'end')]);
      if (status === 0) return output.stdout.trim();
      // Both end with 1 when they are cancelled, and zenity also when it has no display.
      const hasFailed = !cancelled.aborted && (status !== 1 || /display/i.test(output.stderr));
      if (hasFailed) printWarning(`${this.name} could not ask, so the call is refused.\n${output.stderr.trim()}`);
      return undefined;
    } finally {
      process.off('exit', close);
      child.stderr.destroy();
    }
  }
}

/** Refusing comes first, so that an Enter that was meant for another window allows nothing. */
function rowsOf({ suggestions, operation, description }: Question): Row[] {
  const ready = suggestions.map(({ label, patterns }) => ({
    label: clip(`Always allow ${escapeText(label)}:  ${patterns.map(visible).join('  ')}`, 2 * COLUMNS),
    answer: answerWithRules('allow', patterns),
  }));
  return [
    { label: 'Refuse once', answer: { choice: 'refuse' } },
    { label: operation.name === 'connect' ? 'Allow for this run' : 'Allow once', answer: { choice: 'allow' } },
    ...ready,
    { label: 'Trust this process for this run', answer: { choice: 'trust' } },
    { label: 'Refuse the rest of this run', answer: { choice: 'refuse-rest' } },
    { label: 'Always refuse exactly this', answer: answerWithRules('deny', [description]) },
    { label: 'End the run', answer: { choice: 'quit' } },
  ];
}

function markupOf(question: Question): string[] {
  const pieces = new RegExp(`.{1,${COLUMNS}}`, 'gu');
  const plain = (text: string): string[] =>
    wrap(text, COLUMNS).flatMap((line) => line.match(pieces)?.map(asMarkup) ?? []);
  const bold = (text: string): string[] => plain(text).map((line) => `<b>${line}</b>`);
  const exact = visible(question.description);
  return [
    ...bold(sentenceOf(question, 'wants to')),
    ...plain(clip(exact, MAX_OPERATION)),
    ...(exact.length > MAX_OPERATION ? bold('Careful: this is too long to show, and its middle is left out.') : []),
    ...notesOn(question).flatMap(({ text, isWarning }) => (isWarning ? bold(text) : plain(text))),
  ];
}

/** Both programs read backslash escapes before they read markup. */
function asMarkup(text: string): string {
  return text.replace(/[&<>\\]/g, (character) => `&#${character.charCodeAt(0)};`);
}

function dialogEnvironment(): NodeJS.ProcessEnv {
  const { LC_ALL, LC_CTYPE, LANG } = process.env;
  return {
    ...process.env,
    PATH: trustedPath(),
    // zenity rejects an argument that its locale cannot hold.
    ...(/utf-?8/i.test(LC_ALL || LC_CTYPE || LANG || '') ? {} : { LC_ALL: 'C.UTF-8' }),
    // A window manager keeps the keyboard from a window that the user's last action came after.
    DESKTOP_STARTUP_ID: 'ptapp_TIME1',
  };
}
