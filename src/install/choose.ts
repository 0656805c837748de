import type { Context } from './ecosystem.ts';
import type { EcosystemName, Spec } from './spec.ts';

export type Chosen = Spec & { readonly ecosystem: EcosystemName };

export type Choice =
  | { readonly chosen: Chosen }
  /** The user must choose. `reason` is a sentence, and each `detail` says what that registry offers. */
  | { readonly reason: string; readonly options: readonly { readonly spec: Chosen; readonly detail: string }[] };

/** Settles which ecosystem a spec belongs to, without running any of the package's code. */
export declare function chooseEcosystem(spec: Spec, context: Context, python?: string): Promise<Choice>;
