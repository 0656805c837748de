/** npm's configuration, read as npm reads it. Asking npm would cost every install another start. */
import { dirname, join, resolve } from 'node:path';
import { homeDir } from '../../../base/layout.ts';
import { expand, readNpmSettings } from '../../sandbox/settings.ts';

type Layer = readonly (readonly [key: string, value: string])[];

export class NpmSettings {
  readonly globalFile: string;
  /** Where global packages go. */
  readonly prefix: string;
  readonly userFile: string;
  /** npm's own file, the global one, the user's and the environment. A later one wins. */
  readonly #layers: Layer[];

  /** `cli` is npm's script, and `node` the Node that it runs on. `globalFile` is for an npm that has told it. */
  constructor(cli: string, node: string, globalFile?: string) {
    const environment = Object.entries(process.env).flatMap(([name, value]) => {
      const key = /^npm_config_(.+)/i.exec(name)?.[1];
      return key && value ? [[key.replace(/(?!^)_/g, '-').toLowerCase(), value] as const] : [];
    });
    this.#layers = [readLayer(join(cli, '../../npmrc')), [], [], environment];
    this.userFile = this.path('userconfig') ?? join(homeDir(), '.npmrc');
    this.#layers[2] = readLayer(this.userFile);
    const prefix = (): string => this.path('prefix') ?? resolve(process.env.PREFIX || dirname(dirname(node)));
    this.globalFile = globalFile ?? this.path('globalconfig') ?? join(prefix(), 'etc/npmrc');
    this.#layers[1] = readLayer(this.globalFile);
    this.prefix = prefix();
  }

  get files(): string[] {
    return [this.globalFile, this.userFile];
  }

  /** What the global and the user's file say. */
  get stored(): Map<string, string> {
    return new Map(this.#layers.slice(1, 3).flat());
  }

  get(key: string): string | undefined {
    return this.list(key).at(-1);
  }

  /** A setting that may have several values. */
  list(key: string): string[] {
    const entries = this.strongest(key, `${key}[]`);
    return entries.flatMap(([, value]) => value.split('\n\n'));
  }

  path(key: string): string | undefined {
    const value = this.get(key);
    return value ? resolve(value.replace(/^~(?=\/|$)/, homeDir())) : undefined;
  }

  /** The entries for these keys, from the last source that has any. */
  strongest(...keys: string[]): Layer {
    const layers = this.#layers.map((layer) => layer.filter(([key]) => keys.includes(key)));
    return layers.findLast((layer) => layer.length > 0) ?? [];
  }
}

function readLayer(file: string): Layer {
  return readNpmSettings(file).map(([key, value]) => {
    // A key that stands alone is switched on.
    return key === '' ? [value, 'true'] : [key, expand(value)];
  });
}
