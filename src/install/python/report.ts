import type { HeldBack } from '../ecosystem.ts';
import { describeWithdrawal } from '../withdrawn.ts';
import type { Work } from '../work.ts';
import type { Evidence } from './backends/backend.ts';
import type { Catalog } from './index/catalog.ts';
import { otherBytes, type Pins } from './lock.ts';
import type { Member } from './members.ts';
import type { Distribution } from './tree.ts';
import { newestPassedOver } from './versions.ts';

/** Warns of yanked releases, and returns the hashes to lock. A release that was locked keeps those that it had. */
export async function checkReleases(
  work: Work,
  installed: readonly Distribution[],
  evidence: Evidence,
  pins: Pins,
): Promise<Map<string, readonly string[]>> {
  const all = new Map<string, readonly string[]>();
  for (const { package: name, version, urlHash } of installed) {
    const pin = pins.get(name);
    const locked = pin?.version === version ? pin.hashes : undefined;
    if (urlHash && locked?.includes(urlHash) === false) throw otherBytes(name, version);
    const hashes = locked ?? (urlHash ? [urlHash] : await evidence.hashes(name, version));
    if (hashes.length > 0) all.set(name, hashes);
    const withdrawal = await evidence.withdrawal(name, version);
    if (withdrawal) work.warn(describeWithdrawal(withdrawal));
  }
  return all;
}

/** Warns of the newer releases that have no date, and returns those that are too new. */
export function reportCooldown(
  work: Work,
  { held, undated }: Catalog,
  installed: readonly Distribution[],
  members: readonly Member[],
): HeldBack[] {
  const versions = new Map(installed.map((each) => [each.package, each.version]));
  const ranges = new Map(members.map(({ name, range }) => [name, range]));
  const unknown = undated.map(({ project, version }) => ({ name: project, version }));
  for (const { name, version } of newestPassedOver(unknown, versions, ranges)) {
    work.warn(`The cooldown passed over ${name} ${version}: the index gives no date for it.`);
  }
  return newestPassedOver(held, versions, ranges);
}
