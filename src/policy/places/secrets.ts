import { isAbsolute, join } from 'node:path';
import { stateDir } from '../../base/layout.ts';
import { CORE_SECRETS, NOT_SECRET, OTHER_SECRETS, SECRET_GLOBS } from '../../rules/places.ts';
import type { Fragment, Range, Step } from '../automaton.ts';
import { aboveLookups, type Draft, pathLookup, treeLookup } from '../draft.ts';
import { END, WILDCARDS } from '../steps.ts';
import { UNNAMED } from './masks.ts';
import { locate, placeExpander } from './sites.ts';

/** Variables that move a credential store. */
const STORE_VARIABLES = [
  ...['GNUPGHOME', 'AWS_SHARED_CREDENTIALS_FILE', 'GOOGLE_APPLICATION_CREDENTIALS', 'CLOUDSDK_CONFIG', 'KUBECONFIG'],
  ...['DOCKER_CONFIG', 'NETRC', 'NPM_CONFIG_USERCONFIG', 'npm_config_userconfig', 'PIP_CONFIG_FILE', 'HISTFILE'],
  ...['CLAUDE_CONFIG_DIR', 'CODEX_HOME', 'HF_TOKEN_PATH', 'GH_CONFIG_DIR', 'AZURE_CONFIG_DIR', 'PASSWORD_STORE_DIR'],
  ...['AWS_WEB_IDENTITY_TOKEN_FILE', 'SOPS_AGE_KEY_FILE', 'PGPASSFILE', 'REGISTRY_AUTH_FILE'],
];

/** In upper or lower case, each of these marks a variable. `<` and `>` are the edges of a word, `$` the name's end. */
const SECRET_NAMES = [
  ...['token>', 'tokens$', 'secret>', 'secrets>', 'password', 'passwd', 'passphrase', 'credential', '<creds>'],
  ...['apikey', 'secretkey', 'accesskey', 'privatekey', '_key$', '_keys$', 'api_key', 'access_key', 'private_key'],
  ...['<pass$', '_pwd$', '_pw$', '_pat$', '<auth$', 'auth_config', 'authorization', '<jwt>', '<bearer>', '<cookie$'],
  ...['_dsn$', 'database_url', 'db_url', 'redis_url', 'mongodb_uri', 'connection_string', 'webhook_url'],
  ...['bw_session', '<op_session', 'mnemonic', 'seed_phrase', 'seedphrase', 'sshpass', 'privkey', 'passcode'],
  ...['_keypair$', 'signing_key', 'session_key', 'service_account_json', 'keystore_pass', '_webhook$', '_cookies$'],
];

const NOT_LETTERS: readonly Range[] = [
  [0, 64],
  [91, 96],
  [123, 255],
];

/** Makes reading a credential store an operation, and keeps back variables that look like secrets. */
export function addSecrets(draft: Draft): void {
  const expand = placeExpander();
  for (const place of [...CORE_SECRETS, ...OTHER_SECRETS]) addStore(draft, place, expand(place));
  addStore(draft, '~/.local/state/ptapp/undo', [join(stateDir(), 'undo'), ...expand('~/.local/state/ptapp/undo')]);
  for (const variable of STORE_VARIABLES) {
    addStore(draft, `$${variable}`, (process.env[variable] ?? '').split(':').filter(isAbsolute));
  }
  for (const glob of SECRET_GLOBS) draft.addPattern({ class: 'secret', text: `read(${glob})` });
  for (const glob of NOT_SECRET) draft.addPattern({ class: 'free', text: `read(${glob})` });
  draft.add(
    { class: 'secret', text: 'env(...)' },
    SECRET_NAMES.flatMap((mark) => nameLookups('env', mark)),
  );
  // The engine makes this lookup for a variable that holds a URL with a password.
  draft.add({ class: 'secret', text: 'env(...)' }, [['url', END, WILDCARDS.any, END]]);
  draft.add({ class: 'free', text: 'proxies' }, nameLookups('url', '_proxy$'));
}

function addStore(draft: Draft, place: string, paths: readonly string[]): void {
  const isCore = CORE_SECRETS.includes(place);
  const { trees } = locate(draft, paths, { watch: isCore, depth: isCore ? 1 : 0 });
  const text = `read(${place}/**)`;
  draft.add(
    { class: 'secret', text },
    trees.map((path) => treeLookup('read', path)),
  );
  // Under another name the store would be read freely.
  const moves = [...aboveLookups(trees), ...trees.map((path) => pathLookup('above', path))];
  draft.add({ class: 'guard', text, masks: [UNNAMED] }, moves);
}

function nameLookups(lookup: string, mark: string): Step[][] {
  const letters = [...mark.replace(/[<>$]/g, '')].map(eitherCase);
  const heads: Step[][] = mark.startsWith('<') ? [[], [WILDCARDS.any, NOT_LETTER]] : [[WILDCARDS.any]];
  const tails: Step[][] = mark.endsWith('$')
    ? [[]]
    : mark.endsWith('>')
      ? [[], [NOT_LETTER, WILDCARDS.any]]
      : [[WILDCARDS.any]];
  return heads.flatMap((head) => tails.map((tail) => [lookup, END, ...head, ...letters, ...tail, END]));
}

const NOT_LETTER = oneOf(NOT_LETTERS);
const letterFragments = new Map<string, Fragment>();

function eitherCase(letter: string): Fragment {
  const codes = [...new Set([letter, letter.toUpperCase()])].map((one) => one.charCodeAt(0));
  const fragment = letterFragments.get(letter) ?? oneOf(codes.map((code) => [code, code]));
  letterFragments.set(letter, fragment);
  return fragment;
}

function oneOf(ranges: readonly Range[]): Fragment {
  return (automaton, from) => {
    const end = automaton.state();
    for (const range of ranges) automaton.edge(from, range, end);
    return end;
  };
}
