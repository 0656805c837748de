import { existsSync, mkdirSync, mkdtempSync, realpathSync } from 'node:fs';
import { join } from 'node:path';
import { escapeText } from '../base/escape.ts';
import { packageRoot } from '../base/layout.ts';
import type { Context, InstallScript, Refusal } from './ecosystem.ts';
import { redact } from './redact.ts';

interface Shared {
  readonly root: string;
  readonly done: Map<string, Promise<unknown>>;
  readonly refusals: Refusal[];
  readonly scripts: InstallScript[];
  readonly warnings: string[];
  readonly readable: Set<string>;
  noEngine?: string;
}

const byScratch = new Map<string, Shared>();

/** The state of one tool's install. Calls with the same scratch folder share it, so nothing is fetched twice. */
export class Work {
  readonly context: Context;
  readonly #shared: Shared;

  constructor(context: Context) {
    this.context = context;
    let shared = byScratch.get(context.scratch);
    if (!shared || !existsSync(shared.root)) {
      mkdirSync(context.scratch, { recursive: true, mode: 0o700 });
      const root = mkdtempSync(join(realpathSync(context.scratch), 'w'));
      shared = { root, done: new Map(), refusals: [], scripts: [], warnings: [], readable: new Set() };
      byScratch.set(context.scratch, shared);
    }
    this.#shared = shared;
  }

  /** A new empty folder. Package code is given only the folders that were made for it, never their parent. */
  folder(purpose: string): string {
    return mkdtempSync(join(this.#shared.root, `${purpose}-`));
  }

  /** Holds every `folder`. */
  get root(): string {
    return this.#shared.root;
  }

  /** What package code may read even if its tool is private: folders and files that were handed to it. */
  get readable(): Set<string> {
    return this.#shared.readable;
  }

  /** Why the engine cannot start here, once a run has found that out. */
  get noEngine(): string | undefined {
    return this.#shared.noEngine;
  }

  set noEngine(reason: string) {
    this.#shared.noEngine = reason;
  }

  once<T>(key: string, make: () => Promise<T>): Promise<T> {
    if (!this.#shared.done.has(key)) this.#shared.done.set(key, make());
    return this.#shared.done.get(key) as Promise<T>;
  }

  step(line: string): void {
    this.context.progress?.(escapeText(redact(line)));
  }

  warn(sentence: string): void {
    addNew(this.#shared.warnings, escapeText(redact(sentence)));
  }

  noteScript(name: string, event: string): void {
    addNew(this.#shared.scripts, { package: escapeText(name), event: escapeText(event) });
  }

  noteRefusal(refusal: Refusal): void {
    addNew(this.#shared.refusals, refusal);
  }

  get notes(): { refusals: Refusal[]; scripts: InstallScript[]; warnings: string[] } {
    const { refusals, scripts, warnings } = this.#shared;
    return { refusals: [...refusals], scripts: [...scripts], warnings: [...warnings] };
  }
}

/** One of the files in this folder that Python loads. */
export function helperFile(name: string): string {
  return join(packageRoot(), 'src/install', name);
}

function addNew<T>(list: T[], item: T): void {
  if (!list.some((other) => JSON.stringify(other) === JSON.stringify(item))) list.push(item);
}
