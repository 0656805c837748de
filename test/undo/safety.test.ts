/** Undo never loses anything. */
import { spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync, statSync, truncateSync } from 'node:fs';
import t from 'tap';
import { isRoot, until } from '../support/home.ts';
import { makeProject, type Project } from './project.ts';

const mounts = spawnSync('unshare', ['-rm', 'mount', '-t', 'tmpfs', 'none', '/tmp']).status === 0;

function journalOf(project: Project): string {
  return project
    .stored()
    .filter((name) => name.endsWith('.run'))
    .map((name) => project.read(`${project.store}/${name}`))
    .join('');
}

/** Starts a run that stops at each `read`, until `step` lets it go on. It says `ready` before each. */
async function startTool(project: Project, script: string) {
  const running = project.start('ptapp', project.sandboxed('sh', '-ec', script));
  await once(running.child.stdout, 'data');
  const finish = (): Promise<unknown> => {
    running.child.stdin.end('\n');
    return running.done;
  };
  return { ...running, finish };
}

await t.test('what the user has changed since is left, unless it is forced', async (t) => {
  const project = makeProject(t);
  await project.user('for name in edited replaced removed deleted untouched; do echo old >$name; done');
  const before = await project.describe();
  // The edits follow at once, and keep the size.
  const words = project.sandboxed().map((word) => `'${word}'`);
  await project.user(`
    ptapp ${words.join(' ')} sh -c 'rm deleted; for name in replaced removed untouched made edited; do echo new >$name; done'
    echo own >edited; echo own >made; echo own >deleted; echo own >x; mv x replaced; rm removed`);
  const later = await project.describe();

  const first = await project.undo();
  const left = ['deleted', 'edited', 'made', 'removed', 'replaced'].map((name) => `changed ${name}`);
  t.match(first, { status: 1, changes: ['revert untouched'], left });
  t.same(await project.describe(), { ...later, untouched: before.untouched });
  t.match(await project.undo('--force'), { status: 0, run: first.run });
  t.same(await project.describe(), before);
  t.equal((await project.undo('--redo')).status, 0);
  t.same(await project.describe(), later);

  await project.undo();
  await project.user('echo third >edited');
  t.same((await project.undo('--redo')).left, ['changed edited'], 'a redo is as careful');
  await project.undo('--redo', '--force');
  await project.undo();
  t.equal(project.read('edited'), 'third\n');
});

await t.test("a new folder stays if it holds the user's file", async (t) => {
  const project = makeProject(t);
  await project.tool('mkdir -p a/b; touch a/b/made');
  await project.user('touch a/b/own');
  for (const flags of [[], ['--force']]) {
    t.match(await project.undo(...flags), { status: 1, left: ['not-empty a', 'not-empty a/b'] });
  }
  t.same(Object.keys(await project.describe()), ['a', 'a/b', 'a/b/own']);
});

await t.test('no link that has appeared since is followed', async (t) => {
  const project = makeProject(t);
  await project.user(
    'mkdir folder ~/other; for name in file linked folder/gone folder/inner ~/other/inner; do echo old >$name; done',
  );
  await project.tool('echo new >file; echo new >linked; echo new >folder/inner; rm folder/gone; touch folder/made');
  await project.user(
    'mv folder/* ~/other; rmdir folder; ln -s ~/other folder; ln -sf ~/other/inner file; ln -f ~/other/inner linked',
  );
  const other = await project.describe(project.at('~/other'));
  t.same((await project.undo()).changes, []);
  const { changes, left } = await project.undo('--force');
  t.same(changes, ['restore file', 'restore linked']);
  t.same(
    left,
    ['gone', 'inner', 'made'].map((name) => `unreachable folder/${name}`),
  );
  t.same(await project.describe(project.at('~/other')), other);
});

await t.test('a file that was too large is reported, and left alone', async (t) => {
  const project = makeProject(t);
  await project.user('for name in in-place replaced packed opened; do head -c 200000 /dev/urandom >$name; done');
  const script = 'gzip packed; echo new >in-place; echo new >x; mv x replaced; : >>opened; touch small';
  await project.tool(script, { env: { PTAPP_UNDO_FILE_MB: '0.1' } });
  const { small: _, ...after } = await project.describe();
  const left = ['not-saved in-place', 'not-saved packed', 'only-copy packed.gz', 'not-saved replaced'];
  t.match(await project.undo(), { status: 1, changes: ['remove small'], left });
  t.same(await project.describe(), after);
  await project.undo('--force');
  t.same([project.read('in-place'), project.read('replaced')], ['new\n', 'new\n']);
});

await t.test('runs that overlap on a file', async (t) => {
  const project = makeProject(t);
  await project.user('echo old >shared');
  const first = await startTool(
    project,
    'exec 3>>shared; echo first >&3; touch one; echo ready; read x; echo last >&3',
  );
  await project.tool('echo second >>shared; touch two');
  await first.finish();
  const ids = project.stored().map((name) => name.slice(0, 8));
  for (const id of ids) t.match((await project.undo('--run', id)).left, [/^(overlap|changed) shared/]);
  t.same([Object.keys(await project.describe()), project.read('shared')], [['shared'], 'old\nfirst\nsecond\nlast\n']);
});

await t.test('edits while the run goes on', async (t) => {
  const project = makeProject(t, { user: true });
  await project.user('for name in once twice open; do echo old >$name; done');
  const script = 'echo new >once; echo new >twice; exec 3>open; echo ready; read x; echo newer >twice; echo late >&3';
  const run = await startTool(project, script);
  await until(() => journalOf(project).split('"op":"change"').at(-1)?.split('"op":"mark"')[3]);
  t.same((await project.undo()).left, ['running once', 'running open', 'running twice']);
  await project.user('echo own >once; echo own >twice');
  await run.finish();
  t.match(await project.undo(), { changes: ['revert open'], left: ['changed once', 'overlap twice'] });
  await project.undo('--force', '--only', 'twice');
  t.equal(project.read('twice'), 'own\n', 'the edit that the run wrote over is what comes back');
});

await t.test('a daemon that still writes', async (t) => {
  const project = makeProject(t);
  await project.user('echo old >done; echo old >log; mkfifo ~/go');
  await project.tool('echo new >done; exec 3>>log; echo early >&3; (read x <~/go; echo late >&3) >/dev/null 2>&1 &');
  t.match(await project.undo(), { status: 1, run: { running: true }, changes: ['revert done'], left: ['running log'] });
  await project.user('echo >~/go');
  await until(() => journalOf(project).includes('"op":"end"'));
  t.equal(project.read('log'), 'old\nearly\nlate\n');
  t.match(await project.undo(), { status: 0, changes: ['revert log'] });
});

for (const victim of ['tool', 'supervisor']) {
  await t.test(`a run whose ${victim} is killed`, async (t) => {
    const project = makeProject(t);
    await project.user('mkdir files; cd files; for name in $(seq 50); do echo old >$name; done');
    const before = await project.describe();
    const loop =
      'while :; do for name in $(seq 60); do echo new >x; mv x $name; echo more >>$name; done; echo ready; done';
    const run = await startTool(project, `cd files; ${loop}`);
    const tracer = Number(/TracerPid:\s*(\d+)/.exec(readFileSync(`/proc/${run.pid}/status`, 'utf8'))?.[1]);
    t.ok(tracer > 1);
    process.kill(victim === 'tool' ? -run.pid : tracer, 'SIGKILL');
    await run.done;
    await until(() => !/^State:\s*[^Z\s]/m.test(project.peek(`/proc/${tracer}/status`) ?? ''));
    t.same((await project.undo()).left, []);
    t.same(await project.describe(), before);
  });
}

await t.test('an undo that is killed can be run again, or taken back', async (t) => {
  const project = makeProject(t);
  await project.user('mkdir d; echo 1 >a; echo 2 >b; echo 3 >d/c; head -c 600000 /dev/urandom >large');
  const before = await project.describe();
  await project.tool('mv a x; mv b a; mv x b; rm -r d; head -c 600000 /dev/urandom >large; mkdir e; echo 4 >e/f');
  const after = await project.describe();
  t.ok(await project.undoUntilKilled(9), 'in the middle of the large file');
  t.equal((await project.undo('--redo')).status, 0);
  t.same(await project.describe(), after);
  let kills = 0;
  // Each attempt gets a little further than the last, and dies at another kind of step.
  while (await project.undoUntilKilled(6 + 3 * kills)) if (++kills > 20) break;
  t.ok(kills > 2);
  t.same(await project.describe(), before);
  t.equal((await project.undo('--redo')).status, 0);
  t.same(await project.describe(), after);
});

await t.test('a disk that is full', { skip: !mounts && 'no mount namespace can be made here' }, async (t) => {
  const project = makeProject(t);
  const disk = project.mkdir('~/disk');
  const holder = project.start('unshare', [
    '-rm',
    'sh',
    '-c',
    'mount -t tmpfs -o size=8m none "$0" && echo && cat',
    disk,
  ]);
  await once(holder.child.stdout, 'data');
  const enter = ['-t', String(holder.pid), '-U', '-m', '--preserve-credentials'];
  const sh = (script: string) =>
    project.run('nsenter', [...enter, 'sh', '-c', `cd "$0"; ${script}`, project.work], {
      env: { XDG_STATE_HOME: disk },
    });
  const tool = (script: string) =>
    sh(
      `ptapp ${project
        .sandboxed('sh', '-ec', script)
        .map((word) => `'${word}'`)
        .join(' ')}`,
    );
  const leaveFree = (kilobytes: number) =>
    sh(`cat /dev/zero >>${disk}/filler; truncate -s -${kilobytes}K ${disk}/filler`);
  const undo = async () => project.report(await sh('ptapp undo --yes --json'));
  await project.user('echo old >file');

  await tool('head -c 100000 /dev/zero >file');
  await leaveFree(8);
  t.match(await undo(), { status: 1, left: ['failed file'] }, 'what cannot be saved for a redo is not touched');
  await leaveFree(4000);
  t.match(await undo(), { status: 0, changes: ['revert file'] });

  await leaveFree(200);
  t.equal((await tool('echo new >file')).status, 0);
  t.match(await undo(), { status: 1, left: ['not-saved file'] }, 'the last of the disk is not taken');
  await leaveFree(0);
  t.equal((await tool('echo newer >file')).status, 0);
  t.match(await undo(), { status: 1, run: { complete: false }, changes: [] }, 'no earlier run is taken for this one');
  t.equal(project.read('file'), 'newer\n');
});

await t.test('a store that is damaged, newer or missing its content', async (t) => {
  const project = makeProject(t);
  await project.user('head -c 300000 /dev/urandom >large');
  await project.tool('echo new >large');
  const [data = '', journal = ''] = project.stored().map((name) => `${project.store}/${name}`);
  truncateSync(data, statSync(data).size - 1);
  t.same((await project.undo()).left, ['not-saved large']);
  const text = project.read(journal);
  const fails = async (content: string, message: RegExp): Promise<void> => {
    project.write(journal, content, 0o600);
    t.match(await project.run('ptapp', ['undo', '--yes']), { status: 1, stderr: message });
  };
  await fails(text.replace('"op":"keep"', '"op":"peek"'), /is damaged at byte \d+/);
  await fails(text.replace('"ptapp-undo":1', '"ptapp-undo":2'), /newer/);
  t.equal(project.read('large'), 'new\n');
});

await t.test("root leaves nothing in a user's store", { skip: !isRoot && 'needs root' }, async (t) => {
  const project = makeProject(t, { user: true });
  await project.tool('touch own');
  const stored = project.stored();
  const asRoot = (...args: string[]) =>
    spawnSync('ptapp', args, { env: project.env, cwd: project.work, encoding: 'utf8' });
  t.equal(asRoot(...project.sandboxed('touch', 'roots')).status, 0);
  t.same(project.stored(), stored);
  t.match(asRoot('undo', '--yes'), { status: 1, stderr: /belongs to another user/ });
  t.same((await project.undo()).changes, ['remove own']);
});
