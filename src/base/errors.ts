/** Every kind of failure that ptapp reports, with the exit status that it gives. */
const EXIT_STATUS = {
  failed: 1,
  usage: 2,
  'bad-pattern': 2,
  ambiguous: 2,
  'not-found': 1,
  conflict: 1,
  'missing-requirement': 1,
  'install-failed': 1,
  damaged: 1,
  'newer-format': 1,
  'sandbox-unavailable': 125,
  'not-executable': 126,
  'command-not-found': 127,
  quit: 130,
} as const;

export type ErrorCode = keyof typeof EXIT_STATUS;

/** A failure that the user can mend. The message says what happened, and the hint what to do next. */
export class PtappError extends Error {
  readonly code: ErrorCode;
  readonly hint: string | undefined;

  constructor(code: ErrorCode, message: string, hint?: string) {
    super(message);
    this.name = 'PtappError';
    this.code = code;
    this.hint = hint;
  }

  get exitStatus(): number {
    return EXIT_STATUS[this.code];
  }
}

/** The `code` of a system error, such as `ENOENT`. */
export function errnoOf(error: unknown): string | undefined {
  return error instanceof Error && 'code' in error && typeof error.code === 'string' ? error.code : undefined;
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}
