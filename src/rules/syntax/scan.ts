import { encodeName } from '../text.ts';
import { syntaxError } from './syntax-error.ts';

/** Stands for a `*` outside quotes. It is no byte, so no name holds it. */
export const STAR = '\u0100';

export interface Word {
  /** Bytes, and `STAR`s. */
  readonly spelling: string;
  /** `bare` has no quotes, `quoted` has nothing but quotes, and `escaped` starts with `$'`. */
  readonly style: 'bare' | 'mixed' | 'quoted' | 'escaped';
}

const ESCAPES: Readonly<Record<string, string>> = { n: '\n', t: '\t', r: '\r', '\\': '\\', "'": "'", '"': '"' };
const PLAIN_RUN = /[^ \t\r\n,()[\]'"$*]+/y;
const SPACE = /[ \t\r\n]*/y;
/** A path goes on after spaces, unless another argument starts there. */
const SPACE_IN_PATH = / +(?!(?:->|_|\.\.\.)(?:[ ,)]|$))(?=[^ \t\r\n,)[\]'"])/y;

/** Reads the words of a pattern or of a description. */
export class Scanner {
  readonly text: string;
  at = 0;
  readonly #what: string;

  constructor(text: string, what: string) {
    this.text = text;
    this.#what = what;
  }

  fail(problem: string, at = this.at): never {
    throw syntaxError(this.text, at, problem, this.#what);
  }

  /** The next character after any spaces, or '' at the end. */
  peek(): string {
    this.take(SPACE);
    return this.text.charAt(this.at);
  }

  /** Moves past what a sticky expression matches here, and returns it. */
  take(expression: RegExp): string {
    expression.lastIndex = this.at;
    const found = expression.exec(this.text)?.[0] ?? '';
    this.at += found.length;
    return found;
  }

  /** Reads a word. It may be made of pieces, as in `./"my docs"/*`. A path may hold spaces. */
  word(isPath: boolean): Word {
    const start = this.at;
    const closers: string[] = [];
    let spelling = '';
    let quoted = 0;
    let mayQuote = true;
    for (;;) {
      const from = this.at;
      const piece = mayQuote ? this.#quoted() : undefined;
      if (piece !== undefined) {
        spelling += piece;
        quoted += this.at - from;
        continue;
      }
      const bare = this.#bare(closers) || (isPath && quoted === 0 ? this.take(SPACE_IN_PATH) : '');
      if (bare === '') break;
      spelling += bare === '*' ? STAR : encodeName(bare);
      mayQuote = /[/*]$/.test(bare);
    }
    if (this.at === start) this.fail(`unexpected ${this.text.charAt(start)}`);
    if (this.text.startsWith("$'", start)) return { spelling, style: 'escaped' };
    return { spelling, style: quoted === 0 ? 'bare' : quoted === this.at - start ? 'quoted' : 'mixed' };
  }

  /** Brackets belong to a word only in pairs, as in `pages/[id].js`. */
  #bare(closers: string[]): string {
    const run = this.take(PLAIN_RUN);
    if (run !== '') return run;
    const character = this.text.charAt(this.at);
    if (character === closers.at(-1)) closers.pop();
    else if (character === '(' || character === '[') {
      if (closers.length === 0 && !this.#closesInWord()) return '';
      closers.push(character === '(' ? ')' : ']');
    } else if (!/['"$*]/.test(character)) return '';
    this.at++;
    return character;
  }

  #closesInWord(): boolean {
    let depth = 0;
    for (let at = this.at; /[^ \t\r\n,]/.test(this.text.charAt(at)); at++) {
      if ('(['.includes(this.text.charAt(at))) depth++;
      else if (')]'.includes(this.text.charAt(at)) && --depth === 0) return true;
    }
    return false;
  }

  #quoted(): string | undefined {
    if (this.text.startsWith("$'", this.at)) return this.#escaped();
    const quote = this.text.charAt(this.at);
    if (quote !== '"' && quote !== "'") return undefined;
    const end = this.text.indexOf(quote, this.at + 1);
    if (end < 0) this.fail('this quote is never closed');
    const content = this.text.slice(this.at + 1, end);
    this.at = end + 1;
    return encodeName(content);
  }

  #escaped(): string {
    const start = this.at;
    let content = '';
    for (this.at += 2; ; ) {
      content += encodeName(this.take(/[^'\\]*/y));
      if (this.take(/'/y)) return content;
      if (this.at >= this.text.length) this.fail('this quote is never closed', start);
      const found = this.take(/\\(?:x[\da-fA-F]{2}|[ntr\\'"])/y);
      if (found === '') this.fail(String.raw`unknown escape; use \xHH, \n, \t, \r, \\ or \'`);
      content += ESCAPES[found.slice(1)] ?? String.fromCharCode(Number.parseInt(found.slice(2), 16));
    }
  }
}
