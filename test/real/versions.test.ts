/** Runs the installers' own tests on other versions of Node, npm and pip. */
import { copyFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import t, { type Test } from 'tap';
import { CHECKOUT } from '../support/checkout.ts';
import { makeHome } from '../support/home.ts';
import { runHere } from './machine.ts';

// npm 12 does not run on Node 20.
const NODE_AND_NPM = ['20 10', '20 11', '22 10', '22 11', '22 12', '24 10', '24 11', '24 12'];
const PIPS = ['pip==20.3.4', 'pip==21.3.1', 'pip==22.0.4', 'pip==24.3.1', 'pip'];

for (const [node, npm] of NODE_AND_NPM.map((pair) => pair.split(' '))) {
  t.test(`Node ${node} with npm ${npm}`, async (t) => {
    const folder = makeHome(t).work;
    const runtime = `node-linux-${process.arch}`;
    writeFileSync(join(folder, 'package.json'), '{}');
    await must(t, 'npm', ['install', '--ignore-scripts', `${runtime}@${node}`, `npm@${npm}`], folder);
    const bin = join(folder, 'node_modules', runtime, 'bin');
    symlinkSync(join(folder, 'node_modules/npm/bin/npm-cli.js'), join(bin, 'npm'));
    await runTests(t, bin, ['npm', 'npm-fetch', 'npm-scripts', 'npm-workspace']);
  });
}

for (const pip of PIPS) {
  t.test(`Python with ${pip}`, async (t) => {
    const folder = makeHome(t).work;
    const bin = join(folder, 'bin');
    await must(t, 'python3', ['-m', 'venv', '.'], folder);
    await must(t, join(bin, 'python'), ['-m', 'pip', 'install', '--upgrade', pip], folder);
    copyFileSync(process.execPath, join(bin, 'node'));
    await runTests(t, bin, ['pip', 'pip-index', 'pip-sandbox']);
  });
}

/** A throwaway home has the folder of its Node first on PATH, and so takes npm and Python from there. */
async function runTests(test: Test, bin: string, names: string[]): Promise<void> {
  for (const name of names)
    await must(test, join(bin, 'node'), ['--import=tsx', `test/install/${name}.test.ts`], CHECKOUT);
}

async function must(test: Test, program: string, args: string[], cwd: string): Promise<void> {
  const { failed, output } = await runHere(program, args, cwd, { TAP_TIMEOUT: '900' });
  test.notOk(failed, args.join(' '), { output });
}
