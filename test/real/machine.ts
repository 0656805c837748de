/** These tests use the registries that this machine is set up for. */
import { homedir } from 'node:os';
import { join } from 'node:path';
import { execa } from 'execa';
import type { Environment } from '../support/home.ts';

const REGISTRY_SETTING = /^(PIP_|npm_config_(registry|cafile)$|NODE_EXTRA_CA_CERTS$|SSL_CERT_|(https?|no)_proxy$)/i;
const machine = { ...process.env };

/** What a throwaway home needs in order to reach them. */
export const REGISTRIES: Environment = {
  npm_config_userconfig: machine.npm_config_userconfig ?? join(homedir(), '.npmrc'),
  PIP_CONFIG_FILE: join(homedir(), '.config/pip/pip.conf'),
  ...Object.fromEntries(Object.entries(machine).filter(([name]) => REGISTRY_SETTING.test(name))),
};

/** Runs a program with the user's own home and settings, and not as a part of this tap run. */
export async function runHere(
  program: string,
  args: string[],
  cwd: string,
  more: Environment = {},
): Promise<{ failed: boolean; stdout: string; output: string }> {
  const own = Object.entries(machine).filter(([name]) => !/^(_?TAP|NODE_OPTIONS$)/.test(name));
  const env = { ...Object.fromEntries(own), ...more };
  const { failed, stdout, all } = await execa(program, args, { cwd, env, extendEnv: false, all: true, reject: false });
  return { failed, stdout, output: all };
}
