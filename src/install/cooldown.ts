import { PtappError } from '../base/errors.ts';
import { escapeText } from '../base/escape.ts';
import type { HeldBack, Request } from './ecosystem.ts';
import type { LockedPlugins } from './lock.ts';

const DAY = 86_400_000;

/** The latest time at which a release may have been published, in ISO 8601. Undefined with no cooldown. */
export function cutoffOf({ cooldownDays }: Pick<Request, 'cooldownDays'>): string | undefined {
  return cooldownDays ? new Date(Math.max(0, Date.now() - cooldownDays * DAY)).toISOString() : undefined;
}

/** A lock says exactly what to install, so the cooldown has a say only if a plugin is new. */
export function coolingUnlessLocked(request: Request, locked: LockedPlugins | undefined): Request {
  return locked && request.plugins.every((spec) => locked[spec]) ? { ...request, cooldownDays: undefined } : request;
}

export function tooNew({ cooldownDays }: Request, name: string, heldBack: readonly HeldBack[]): PtappError {
  const message = `No release of ${name} is old enough for the cooldown of ${cooldownDays} days.`;
  return new PtappError('install-failed', escapeText(message), cooldownHint(heldBack));
}

function cooldownHint(heldBack: readonly HeldBack[]): string {
  const held = heldBack.map(({ name, version, published }) => `${name} ${version} (${published.slice(0, 10)})`);
  return escapeText(
    `The cooldown held back ${held.join(', ') || 'newer releases'}. Wait, or give a shorter --cooldown.`,
  );
}
