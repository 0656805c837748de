const MASK = '***';
const known = new Set<string>();

/** Hides credentials in text from a package manager. */
export function redact(text: string): string {
  let result = text
    .replace(/\b((?!ssh:)[a-z][a-z0-9]*:\/\/)[^\s/]+@/gi, `$1${MASK}@`)
    .replace(/(ssh:\/\/[^\s/:@]+):[^\s/]+@/gi, `$1:${MASK}@`)
    .replace(/([?&][\w-]*(?:token|key|secret|signature|password|auth)[\w-]*=)[^\s&#'"]+/gi, `$1${MASK}`)
    .replace(/\b(_authToken|_auth|_password)(["']?\s*[=:]\s*["']?)[^\s"']+/g, `$1$2${MASK}`)
    .replace(/\b(authorization["']?\s*[=:]\s*["']?(?:bearer|basic) )[^\s"']+/gi, `$1${MASK}`);
  for (const secret of known) result = result.replaceAll(secret, MASK);
  return result;
}

/** Has `redact` hide this value wherever it appears. A very short one would only garble the text. */
export function hideSecret(secret: string): void {
  if (secret.length >= 6) known.add(secret);
}

/** A URL that is fit to store. An SSH user name stays, as it is part of the address. */
export function withoutCredentials(url: string): string {
  return url
    .replace(/^((?:git\+)?(?:https?|git):\/\/)[^/]*@/i, '$1')
    .replace(/^((?:git\+)?ssh:\/\/[^/:@]+):[^/]*@/i, '$1@')
    .replace(/^(https?:\/\/[^?#]*)\?[^#]*(?:token|key|secret|signature|password|auth)[^#]*/i, '$1');
}
