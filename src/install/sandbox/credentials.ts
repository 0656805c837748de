import { existsSync } from 'node:fs';
import { hideSecret, withoutCredentials } from '../redact.ts';
import type { Environment } from '../run.ts';
import { expand, readSettings, settingsFiles } from './settings.ts';

const SECRET_NAME =
  /token|secret|passw(or)?d|passphrase|credential|apikey|(^|[_:.-])(auth|key|keyfile|pat|pass|otp|jwt|cookie)($|[_:.-])/i;
const LOGIN = /\b[a-z][a-z0-9+]*:\/\/([^\s/]+)@/gi;

/** What the user's package manager knows and package code must not. */
export interface Credentials {
  /** Configuration files that hold a login. */
  readonly files: readonly string[];
  /** The environment, less every variable that holds or names one. */
  readonly env: Environment;
}

/** Looks through the environment, the settings of npm and pip, and any `more`. What it finds is redacted from then on. */
export function findCredentials(more: readonly string[] = []): Credentials {
  const configFiles = [...new Set([...more, ...settingsFiles()])];
  const secrets = new Set<string>();
  const collect = (key: string, value: string): boolean => {
    const found = secretsOf(key, expand(value));
    for (const secret of found) secrets.add(secret);
    return found.length > 0;
  };
  const files = configFiles.filter((file) => readSettings(file).filter((pair) => collect(...pair)).length > 0);
  const variables = Object.entries(process.env).map(([name, value = '']) => [name, value] as const);
  for (const [name, value] of variables) collect(name, value);
  // A path, such as that of a key file, is no secret in itself, and is part of many innocent values.
  const values = [...secrets].filter((secret) => secret.length >= 6 && !(secret[0] === '/' && existsSync(secret)));
  const telling = values.filter((secret) => secret.length >= 8);
  telling.forEach(hideSecret);
  const kept = variables
    .filter(([name, value]) => !isSecretName(name) && !values.includes(value))
    .map(([name, value]) => [name, stripLogins(value)] as const)
    .filter(([name, value]) => /^(PATH|HOME)$/.test(name) || !telling.some((secret) => value.includes(secret)));
  return { files, env: Object.fromEntries(kept) };
}

export const isSecretName = (name: string): boolean => SECRET_NAME.test(name);

export const stripLogins = (text: string): string => text.replace(/\b[a-z][a-z0-9+]*:\/\/\S+/gi, withoutCredentials);

function secretsOf(key: string, value: string): string[] {
  const logins = [...value.matchAll(LOGIN)].filter(([url, login]) => !url.includes('ssh:') || login?.includes(':'));
  const passwords = logins.map(([, login = '']) => login.slice(login.indexOf(':') + 1) || login.slice(0, -1));
  return [...passwords, ...(isSecretName(key) && value !== '' ? [value] : [])];
}
