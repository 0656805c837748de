import { readdirSync, rmSync } from 'node:fs';
import { createServer } from 'node:net';
import t from 'tap';
import { makeBench, withCommands } from '../shims/bench.ts';
import { makeHome, type Outcome, type Running, until } from '../support/home.ts';
import { processesOf, savedRules } from './session.ts';

const home = makeHome(t);
await home.must('ptapp', ['true']);

type Reply = Outcome & { readonly event: Record<string, unknown> };

async function drive(...args: string[]): Promise<Reply> {
  const outcome = await home.run('ptrace-approve', args);
  return { ...outcome, event: outcome.stdout ? JSON.parse(outcome.stdout) : {} };
}

const start = (folder: string, ...args: string[]): Running =>
  home.start('ptapp', ['--background-dir', folder, ...args]);
const wait = (folder: string): Promise<Reply> => drive('--background-wait', folder);
const respond = (folder: string, seq: number, ...rest: string[]): Promise<Reply> =>
  drive('--background-respond', folder, String(seq), ...rest);

t.test('every action, with a waiter that starts before the folder exists', async (t) => {
  const folder = home.at(`~/${'deep/'.repeat(30)}bg`);
  const waiter = wait(folder);
  const run = start(folder, 'touch', 'a', 'b', 'c', 'd', 'e1', 'e2', 'f.js', 'g', 'h');
  const first = await waiter;
  t.match(first.stdout, /^\{"seq": 1, "description": .*"status": "pending"\}\n$/);
  t.has(first.event, { description: `open(${home.at('a')}, create+write)`, app_key: '/usr/bin/touch', pid: run.pid });
  t.match(first.event.suggestions, [{ label: String, patterns: [String] }]);
  t.match(await respond(folder, 5, 'approve'), { status: 0, event: { seq: 1 }, stderr: 'ignored' });
  t.match(await respond(folder, 1, 'aprove'), { status: 2, stderr: 'no action' });
  t.match(await respond(folder, 1, 'pattern', '--background-pattern', 'open('), { status: 2 });
  const answers = [
    ['approve'],
    ['deny'],
    ['pattern'],
    ['deny_pattern'],
    ['pattern', '--background-pattern', 'write(./e*)'],
    ['1'],
  ];
  for (const [index, words] of answers.entries()) {
    t.match(await respond(folder, index + 1, ...words), { status: 0, event: { seq: index + 2, status: 'pending' } });
  }
  t.match(await respond(folder, 7, 'trust'), { status: 1, stdout: '{"exit_code": 1, "status": "done"}\n' });
  t.equal((await run.done).status, 1);
  t.same(readdirSync(home.work), ['a', 'c', 'e1', 'e2', 'f.js', 'g', 'h']);
  t.same(readdirSync(folder), ['done.json']);
  t.match(await wait(folder), { status: 0, event: { exit_code: 1, status: 'done' } });
  const siblings = ['f.js', 'f.js.*', '.f.js.*', 'f.js~'].map((name) => `write(./${name})`);
  t.same(await savedRules(home, 'touch'), {
    allow: [`open(${home.at('c')}, create+write)`, 'write(./e*)', ...siblings],
    deny: [`open(${home.at('d')}, create+write)`],
  });
});

t.test('old files are not believed, and the files can be used directly', async (t) => {
  home.write('old/done.json', '{"exit_code": 0}');
  home.write('old/pending.json', '{"seq": 9, "description": "old", "app_key": "old", "pid": 1}');
  home.write('old/response.json', '{"seq": 1, "action": "approve"}');
  const run = start('old', 'mkdir', 'fresh', 'second');
  t.match((await wait('old')).event, { seq: 1, description: `mkdir(${home.at('fresh')})` });
  t.match(await home.run('ptapp', ['--background-dir', 'old', 'true']), { status: 125, stderr: 'in use' });
  home.write('old/response.json', '{"seq": 2, "action": "approve"}');
  home.write('old/response.json', '\ufeff{"seq": 1, "action": "pattern", "pattern": "mkdir("}\r\n');
  await until(() => home.peek('old/pending.json')?.includes('"seq": 2'));
  t.match(await respond('old', 2, 'quit'), { status: 130, event: { exit_code: 130 } });
  t.match(await run.done, { status: 130, stderr: 'Question 1 is refused' });
  t.notOk(home.exists('fresh') || home.exists('second'));
});

t.test('the program cannot write to the folder, or move it', async (t) => {
  const script = 'echo {} >up/bg/response.json; mv up/bg moved; mv up moved; echo >up/beside';
  const run = start('up/bg', '--allow', 'write(**)', '--allow', 'exec(...)', 'sh', '-c', script);
  t.match((await run.done).stderr, 'protected');
  t.same(readdirSync(home.at('up'), { recursive: true }).sort(), ['beside', 'bg', 'bg/done.json']);
});

for (const victim of ['supervisor', 'agent'] as const) {
  t.test(`a waiter ends when the ${victim} dies`, async (t) => {
    const run = start(victim, 'sh', '-c', ': >never; read line');
    await wait(victim);
    const responder = respond(victim, 1, 'deny');
    await run.done;
    t.match((await responder).event, { status: 'done' }, 'a run that only fails is done');

    const doomed = start(victim, 'sh', '-c', 'true >never; read line', `doomed-${victim}`);
    await wait(victim);
    const waiter = respond(victim, 1, 'deny');
    await until(() => !home.exists(`${victim}/pending.json`));
    process.kill((await processesOf(home, `doomed-${victim}`))[victim], 'SIGKILL');
    t.match(await waiter, { status: 125, event: { status: 'died' }, stderr: 'has died' });
    doomed.child.stdin.end();
    await doomed.done;
    t.match(await wait(victim), { status: 125, event: { status: 'died' } }, 'and so does one that comes later');
  });
}

t.test('a run that is killed, or cannot start, is done', async (t) => {
  const run = start('ends', 'mkdir', 'unanswered');
  await wait('ends');
  run.child.kill('SIGKILL');
  await until(() => home.exists('ends/done.json'));
  t.same((await wait('ends')).event, { exit_code: 137, status: 'done' });
  await start('ends', 'no-such-command').done;
  t.same((await wait('ends')).event, { exit_code: 127, status: 'done' });
  const traced = await home.run('strace', ['-o', '/dev/null', 'ptapp', '--background-dir', 'ends', 'true']);
  t.match(traced, { status: 125, stderr: 'already being traced' });
  t.same((await wait('ends')).event, { exit_code: 125, status: 'died' }, 'or has died, if the engine fails');
});

t.test('a shim that cannot start tells its driver, and leaves the folder of another run alone', async (t) => {
  const bench = makeBench(t);
  await bench.install(bench.tarball(withCommands('lost', '1.0.0', ['lost'])));
  const runIn = (folder: string): Promise<Outcome> =>
    bench.run('lost', [], { env: { PTAPP_BACKGROUND_DIR: home.at(folder) } });
  t.match(await runIn('lost/whole'), { status: 0 });
  const other = start('lost/busy', 'mkdir', 'by-other');
  await wait('lost/busy');

  const runtime = `${bench.data}/runtime/current/runtime`;
  bench.write(runtime, bench.read(runtime).replace(/\0node=[^\0]*/, ''));
  t.match(await runIn('lost/no-node'), { status: 125, stderr: /runtime is missing or damaged/ });
  rmSync(`${bench.data}/tools/lost/current/launch/lost`);
  for (const folder of ['lost/no-record', 'lost/busy']) t.match(await runIn(folder), { status: 125 });
  for (const folder of ['lost/no-node', 'lost/no-record']) {
    t.same((await wait(folder)).event, { exit_code: 125, status: 'done' }, folder);
  }
  t.match(await respond('lost/busy', 1, 'approve'), { status: 0, event: { exit_code: 0 } });
  await other.done;
});

t.test('approving a connect covers that host and port for the run', async (t) => {
  const ports = await Promise.all(
    [1, 2].map(async () => {
      const server = createServer((client) => client.end()).unref();
      await new Promise<void>((listening) => server.listen(0, '127.0.0.1', listening));
      return (server.address() as { port: number }).port;
    }),
  );
  const script = [0, 0, 0, 1].map((index) => `exec 3<>/dev/tcp/127.0.0.1/${ports[index]}`).join(' && ');
  const run = start('net', '--strict', 'bash', '--norc', '-c', script);
  t.match((await wait('net')).event, { description: `connect(127.0.0.1:${ports[0]})` });
  t.match((await respond('net', 1, 'approve')).event, { description: `connect(127.0.0.1:${ports[1]})` });
  t.match(await respond('net', 2, 'deny'), { status: 1 });
  await run.done;
  t.same((await savedRules(home, 'bash')).allow, []);
});
