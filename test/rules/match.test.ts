import { existsSync, readFileSync } from 'node:fs';
import t from 'tap';
import { match, PLACE, placeAt } from './sample.ts';

type Row = readonly [pattern: string, yes: readonly string[], no: readonly string[]];

const ROWS: readonly Row[] = [
  ['mkdir(/v/*)', ['mkdir(/v/a)', 'mkdir(/v/.a)'], ['mkdir(/v)', 'mkdir(/v/a/b)', 'rmdir(/v/a)']],
  ['mkdir(/v/**)', ['mkdir(/v)', 'mkdir(/v/a/b)', "mkdir($'/v/a\\nb')"], ['mkdir(/vv)']],
  ['mkdir(/v/**/x)', ['mkdir(/v/x)', 'mkdir(/v/a/b/x)'], ['mkdir(/v/ax)', 'mkdir(/v/x/a)']],
  ['mkdir(**/x)', ['mkdir(/x)', 'mkdir(/a/x)'], ['mkdir(/ax)']],
  ['mkdir(/v**.c)', ['mkdir(/v.c)', 'mkdir(/va/b.c)'], ['mkdir(/v/b.h)']],
  ['mkdir(/v/a?)', ['mkdir(/v/a?)'], ['mkdir(/v/ab)']],
  ['mkdir("/v/*")', ['mkdir(/v/*)'], ['mkdir(/v/a)']],
  ['mkdir("/my *"/**)', ["mkdir('/my */a')"], ["mkdir('/my x/a')"]],
  ['mkdir(/my docs/*)', ["mkdir('/my docs/a')"], ['mkdir(/my)']],
  ['mkdir(./pages/[id]/(a)/*)', ["mkdir('/home/u/app/pages/[id]/(a)/b')"], ['mkdir(./pages/i/a/b)']],
  ['mkdir(/v/./a//b/../c)', ['mkdir(/v/a/c)'], ['mkdir(/v/a/b)']],
  ['mkdir(~/a)', ['mkdir(/home/u/a)'], ['mkdir(/home/u/app/a)']],
  ['mkdir(a)', ['mkdir(/home/u/app/a)'], ['mkdir(/a)', 'mkdir(/home/u/a)']],
  ['mkdir("a b")', ["mkdir('/home/u/app/a b')"], ["mkdir('/a b')"]],
  ['mkdir(./**)', ['mkdir(/home/u/app)', 'mkdir(/home/u/app/a/b)'], ['mkdir(/home/u/apple)']],
  ['mkdir(../lib/a)', ['mkdir(/home/u/lib/a)'], ['mkdir(/home/u/app/lib/a)']],
  ['open(_, create*)', ['open(/a, create+write)'], ['open(/a, write)']],
  ['open(/a)', [], ['open(/a, write)']],
  ['open(/a, write, ...)', ['open(/a, write)'], ['open(/b, write)']],
  ['delete(/a)', ['delete(/a)', 'rmdir(/a)'], ['mkdir(/a)']],
  ['unlink(/a)', ['delete(/a)', 'rmdir(/a)'], ['delete(/b)']],
  ['rmdir(/a)', ['rmdir(/a)'], ['delete(/a)']],
  ['chmod(/a, 0x00000000000001ed)', ['chmod(/a, 0o755)'], ['chmod(/a, 0o644)']],
  ['chmod(/a, 0644)', ['chmod(/a, 0o644)', 'chmod(/a, 0x1a4)'], ['chmod(/a, 0o1644)']],
  ['chown(/a, 4294967295, 0x10)', ['chown(/a, -1, 16)'], ['chown(/a, 0, 16)']],
  ['rename(./a -> ./b*)', ['rename(./a -> ./b1)'], ['rename(./b -> ./a)']],
  ['rename(/a -> //b/.*/)', ['rename(/a -> /b/c)'], ['rename(/a -> /c)']],
  ['symlink(./a -> ../b)', ['symlink(./a -> ../b)'], ['symlink(./a -> /home/u/b)']],
  ['exec(_, [a, _, ...])', ['exec(/x, [a, b])', 'exec(/x, [a, b, c])'], ['exec(/x, [a])']],
  ['exec(_, [a, "_", "..."])', ["exec(/x, [a, '_', '...'])"], ['exec(/x, [a, b, c])']],
  ['exec(_, [a, , b])', ["exec(/x, [a, '', b])"], ['exec(/x, [a, b])']],
  ['exec(_, [py, print(1)])', ["exec(/x, [py, 'print(1)'])"], ['exec(/x, [py, print])']],
  ['exec(_, [cp, /in, /out/])', ['exec(/x, [cp, /in, out])'], ['exec(/x, [cp, /in, /out/])']],
  ['exec(_, **)', [], ['exec(/x, [a])']],
  ['delete(//v/[^/]{1,3}(,/)?/)', ['delete(/v/abc)', "delete('/v/a,/')"], ['delete(/v/abcd)']],
  [
    'write(/v/**)',
    ['utime(/v/a)', 'rename(/v/a -> /v/b)', 'symlink(/v/a -> /etc)'],
    ['exec(/v/a, [a])', 'read(/v/a)', 'link(/etc/a -> /v/a)'],
  ],
  [
    'scratch(/tmp)',
    ['mkdir(/tmp/a)', 'open(/tmp/a, create+write)'],
    ['open(/tmp/a, write)', 'delete(/tmp/a)', 'mkdir(/tmp/a/b)'],
  ],
  [
    'connect(*.Example.com:443)',
    ['connect(a.b.example.com:443)'],
    ['connect(example.com:443)', 'connect(a.example.com:4433)', 'connect(@a.example.com:443)'],
  ],
  ['connect(10.*:*)', ['connect(10.0.0.1:22)'], ['connect(10.example.com:22)']],
  ['connect([0:0::1]:80)', ['connect([::1]:80)'], ['connect([::2]:80)']],
  ['connect([::ffff:127.0.0.1]:*)', ['connect(127.0.0.1:5)'], ['connect([::1]:5)']],
  ['connect(*:*)', ['connect([::1]:5)', 'connect(a:1)'], ['connect(@a:1)', 'connect(/a:1)']],
  ['connect(@bus*)', ['connect(@bus1)'], ['connect(/bus1)']],
  ['connect(~/s)', ['connect(/home/u/s)'], ['listen(/home/u/s)']],
  ['env(GH_*)', ['env(GH_TOKEN)'], ['env(gh_token)']],
];

t.test('each form matches what it should, and no more', async (t) => {
  for (const [pattern, yes, no] of ROWS) {
    const hits = [...yes, ...no].filter((text) => match(pattern, text));
    t.same(hits, yes, pattern);
  }
});

t.test('one end of a rename is enough to deny it', async (t) => {
  t.ok(match('write(/v/**)', 'rename(/etc/a -> /v/a)', PLACE, 'deny'));
  t.notOk(match('write(/v/**)', 'rename(/etc/a -> /etc/b)', PLACE, 'deny'));
});

t.test('a relative wildcard allows nothing from the home folder or above', async (t) => {
  for (const place of ['/home/u', '/home', '/'].map(placeAt)) {
    t.notOk(match('write(./**)', 'mkdir(./a)', place));
    t.notOk(match('scratch(.)', 'mkdir(./a)', place));
    t.ok(match('write(./a)', 'mkdir(./a)', place), 'a literal path holds');
    t.ok(match('write(./**)', 'mkdir(./a)', place, 'deny'), 'a deny rule holds');
  }
  t.notOk(match('write(../**)', 'mkdir(/home/u/a)'), 'nor by way of ..');
  t.ok(match('write(./**)', 'mkdir(./a)', placeAt('/home/user')));
});

t.test('no glob runs away', async (t) => {
  t.notOk(match(`mkdir(/${'**a'.repeat(200)}b)`, `mkdir(/${'a'.repeat(4000)})`));
});

const VERDICTS = new URL('../../../shared/patterns.tsv', import.meta.url);

t.test("ptrace-approve's own verdicts", { skip: !existsSync(VERDICTS) }, async (t) => {
  for (const row of readFileSync(VERDICTS, 'utf8').trim().split('\n').slice(1)) {
    const [pattern = '', text = '', verdict] = row.split('\t');
    t.equal(match(pattern, text), verdict === 'yes', row);
  }
});
