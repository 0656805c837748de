/** The flags of `ptapp undo`, what it shows, and the bounds of the store. */
import { utimesSync } from 'node:fs';
import t from 'tap';
import { until } from '../support/home.ts';
import { writeNpmTarball } from '../support/packages.ts';
import { makeProject } from './project.ts';

await t.test('it shows what it will do, and asks', async (t) => {
  const project = makeProject(t);
  t.match(await project.run('ptapp', ['undo']), { status: 0, stdout: 'There is nothing to undo.\n' });
  await project.user("printf 'same\\nold\\n' >file");
  await project.tool(`printf 'same\\n\\033[2Jnew\\n' >file; printf '\\0' >"$(printf 'odd\\033[2J')"`);

  const dry = await project.run('ptapp', ['undo', '--dry-run']);
  t.match(dry, {
    status: 0,
    stdout: /^Undo of run \w{8}: .*sh, \d+ \w+ ago\n {2}revert {3}file\n {2}remove {3}odd\\x1b\[2J\n/,
  });
  t.match(dry.stdout, '--- file\n+++ file\n@@ -1,2 +1,2 @@\n same\n-\\x1b[2Jnew\n+old\n');
  t.notMatch(dry.stdout, '\x1b');
  const coloured = project.terminal('ptapp', ['undo', '-n']);
  await coloured.done;
  t.match(coloured.output, '\x1b[32m+old\x1b[0m');
  t.match(await project.run('ptapp', ['undo']), { status: 2, stdout: /revert {3}file/, stderr: /--yes/ });

  for (const answer of ['n', 'y']) {
    t.match(project.read('file'), 'new');
    const terminal = project.terminal('ptapp', ['undo']);
    await terminal.expect('Undo this? [y/N]');
    terminal.type(`${answer}\r`);
    await terminal.expect(answer === 'y' ? 'Undid 2 changes.' : 'Nothing was changed.');
    await terminal.done;
  }
  t.equal(project.read('file'), 'same\nold\n');
});

await t.test('choosing a run, and a part of it', async (t) => {
  const project = makeProject(t, { env: { npm_config_offline: 'true' } });
  const contents = { 'cli.js': '#!/usr/bin/env node\nrequire("fs").writeFileSync(process.argv[2], "made");' };
  await project.must('ptapp-install', [
    writeNpmTarball(project.root, { name: 'maker', version: '1.0.0', bin: { maker: 'cli.js' }, contents }),
  ]);
  t.same(project.stored(), [], 'an install saves nothing');
  await project.must('ptapp', ['rules', 'add', 'maker', 'write(./**)']);
  await project.user('mkdir -p gone/deep; echo old >gone/deep/a; echo old >gone/b; echo same >same');
  await project.must('maker', ['by-shim']);
  await project.tool('rm -r gone; echo new >same');
  await project.tool('echo new >same; cat same; mkdir x; rmdir x');

  const { runs } = JSON.parse(await project.must('ptapp', ['log', 'maker', '--json']));
  t.match(await project.undo('maker', '--dry-run'), { run: { id: runs.at(-1).id }, changes: ['remove by-shim'] });
  t.same((await project.undo('--run', runs.at(-1).id)).changes, ['remove by-shim']);
  t.same((await project.undo('--only', 'gone/deep/a')).changes, [
    'restore gone',
    'restore gone/deep',
    'restore gone/deep/a',
  ]);
  t.match(await project.run('ptapp', ['undo', '-y', '--only', 'other']), {
    status: 1,
    stderr: /nothing to undo at other/,
  });
  t.same(
    (await project.undo()).changes,
    ['restore gone/b', 'revert same'],
    'a run that changed nothing is passed over',
  );
  t.same((await project.undo('maker', '--redo')).changes, ['restore by-shim']);
  t.match(await project.run('ptapp', ['undo', '--run', 'nosuch']), { status: 1, stderr: /Nothing is saved of a run/ });

  await project.must('ptapp', ['rules', 'undo', 'maker', 'off']);
  const stored = project.stored();
  await project.must('maker', ['unsaved']);
  t.same(project.stored(), stored);
});

await t.test('a program named undo comes first', async (t) => {
  const project = makeProject(t);
  project.write(`${project.bin}/undo`, '#!/bin/sh\necho the program\n', 0o755);
  t.equal(await project.must('ptapp', ['undo']), 'the program\n');
  t.equal(await project.must('ptapp', ['--undo']), 'There is nothing to undo.\n');
});

await t.test('the store is protected and bounded', async (t) => {
  const project = makeProject(t);
  const runs = (): string[] => project.stored().filter((name) => name.endsWith('.run'));
  const rewrite = async (): Promise<string> => {
    const known = runs();
    await project.tool('head -c 400000 /dev/urandom >file', { env: { PTAPP_UNDO_STORE_MB: '1' } });
    return runs().find((name) => !known.includes(name)) ?? '';
  };
  const aged = await rewrite();
  const journal = `${project.store}/${aged}`;
  t.equal((await project.run('ptapp', project.sandboxed('rm', journal))).status, 1);
  t.equal((await project.run('ptapp', project.sandboxed('cat', journal))).status, 0);
  t.equal((await project.run('ptapp', ['--strict', ...project.sandboxed('cat', journal)])).status, 1);

  utimesSync(journal, 0, Date.now() / 1000 - 8 * 86_400);
  const oldest = await rewrite();
  await until(() => !runs().includes(aged));
  const newer = [await rewrite(), await rewrite()];
  await until(() => !runs().includes(oldest));
  t.same(runs(), newer.sort());

  t.match(await project.must('ptapp', ['undo', '--forget']), /^Forgot 2 runs/);
  t.same(project.stored(), []);
});
