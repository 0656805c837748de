/** The keys of a question, which differ a little between a run's own terminal, a listener and a review. */
import type { Answer } from '../asker.ts';

export interface Keys {
  /** Whether a program is waiting for the answer. */
  readonly isLive: boolean;
  /** The letters in the order shown. One with no choice is for the asker to act on. */
  readonly letters: Readonly<Record<string, { readonly label: string; readonly choice?: Answer['choice'] }>>;
  /** What Ctrl-C and Ctrl-D answer. */
  readonly interrupt: Answer['choice'];
  readonly end: Answer['choice'];
}

export const RUN_KEYS: Keys = {
  isLive: true,
  letters: {
    a: { label: 'allow once', choice: 'allow' },
    p: { label: 'edit an allow rule' },
    c: { label: 'trust this process', choice: 'trust' },
    d: { label: 'refuse once', choice: 'refuse' },
    D: { label: 'edit a deny rule' },
    x: { label: 'refuse the rest', choice: 'refuse-rest' },
    t: { label: 'ancestry' },
    q: { label: 'quit', choice: 'quit' },
  },
  interrupt: 'quit',
  end: 'refuse',
};

/** Here Ctrl-C is meant for the listener, and not for the run. */
export const WATCH_KEYS: Keys = { ...RUN_KEYS, interrupt: 'none' };

export const REVIEW_KEYS: Keys = {
  isLive: false,
  letters: {
    p: { label: 'edit an allow rule' },
    d: { label: 'save no rule', choice: 'refuse' },
    D: { label: 'edit a deny rule' },
    x: { label: "skip this tool's rest", choice: 'refuse-rest' },
    q: { label: 'quit', choice: 'quit' },
  },
  interrupt: 'quit',
  end: 'quit',
};
