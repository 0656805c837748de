/** Each kind of change, and what undo makes of it. */
import { spawnSync } from 'node:child_process';
import { lstatSync, statSync } from 'node:fs';
import t from 'tap';
import { isRoot } from '../support/home.ts';
import { makeProject } from './project.ts';

const CHANGES = `
import ctypes, mmap, os, socket
open('overwritten', 'w').write('new')
os.truncate('truncated', 1)
open('appended', 'a').write('more')
with open('mapped', 'r+b') as file: mmap.mmap(file.fileno(), 0)[0] = 33
open('large', 'w').write('small')
open('saved.tmp', 'w').write('new'); os.rename('saved.tmp', 'saved')
os.unlink('thrice'); open('thrice', 'w').close(); os.unlink('thrice'); os.mkdir('thrice')
os.rename('folder', 'renamed'); open('renamed/inner', 'w').write('new')
ctypes.CDLL(None).renameat2(-100, b'left', -100, b'right', 2)
for link in 'link', 'dangling': os.unlink(link); os.symlink('elsewhere', link)
os.chmod('mode', 0o700); os.setxattr('attribute', 'user.note', b'new'); os.rmdir('empty')
if os.geteuid() == 0: os.chown('owner', 1, 1)
os.utime('times', (1, 1))
open('first-name', 'w').write('new')
open('replaced-name.tmp', 'w').write('new'); os.rename('replaced-name.tmp', 'replaced-name')
open('opened', 'r+').close()
os.mkdir('shut'); open('shut/inner', 'w').close(); os.chmod('shut', 0o500)
socket.socket(socket.AF_UNIX).bind('socket')
unnamed = os.open('.', os.O_TMPFILE | os.O_WRONLY); os.write(unnamed, b'new')
os.link(f'/proc/self/fd/{unnamed}', 'named', src_dir_fd=0, follow_symlinks=True)
`;

for (const user of isRoot ? [false, true] : [true]) {
  await t.test(`every file operation, as ${user ? 'a user' : 'root'}`, async (t) => {
    const project = makeProject(t, { user });
    await project.user(`
      mkdir folder empty far
      for name in overwritten truncated appended mapped saved thrice folder/inner left right target mode attribute \
        owner times first-name replaced-name opened; do echo "$name" >"$name"; done
      head -c 1000000 /dev/urandom >large
      ln -s target link; ln -s nowhere dangling; ln first-name second-name; ln replaced-name far/other-name`);
    const before = await project.describe();
    const timeOf = (name: string): bigint => lstatSync(project.at(name), { bigint: true }).mtimeNs;
    const times = ['times', 'target', 'opened', 'mode'].map(timeOf);
    await project.python(CHANGES);
    const after = await project.describe();

    const { status, changes, left } = await project.undo();
    t.same({ status, left }, { status: 0, left: [] });
    t.same(await project.describe(), before);
    t.same(['times', 'target', 'opened', 'mode'].map(timeOf), times, 'times stay where no content changed');
    t.same(
      changes.filter((change) => /tmp|saved|opened|renamed|left|thrice/.test(change)),
      ['move left', 'move renamed', 'revert renamed/inner', 'restore saved', 'restore thrice', 'remove thrice'],
      'temporary names and files that were only opened are not shown',
    );
    t.equal((await project.undo('--redo')).status, 0);
    t.same(await project.describe(), after);
  });
}

await t.test('make sees a restored file as changed', async (t) => {
  const project = makeProject(t);
  project.write('Makefile', 'out: in-place renamed swapped\n\tcat $^ >$@\n');
  await project.user('echo 1 >in-place; echo 2 >renamed; echo 3 >swapped; echo 4 >spare; touch -d yesterday *');
  const runs = ['echo new >in-place', 'sed -i s/2/new/ renamed', 'mv swapped x; mv spare swapped; mv x spare'];
  for (const script of runs) {
    await project.tool(script);
    await project.user('make -B');
    await project.undo();
    await project.user('make');
    t.equal(project.read('out'), '1\n2\n3\n', script);
  }
});

await t.test('a private file on another file system is never open to others', async (t) => {
  const project = makeProject(t);
  const folder = (await project.user('mktemp -d -p /dev/shm')).trim();
  t.teardown(() => project.must('rm', ['-r', folder], { cwd: '/' }).catch(() => undefined));
  t.not(statSync(folder).dev, statSync(project.path).dev);
  await project.user(`umask 077; echo secret >${folder}/key`);
  await project.tool(`umask 0; rm ${folder}/key`);
  for (const name of ['', ...project.stored()]) t.equal(statSync(`${project.store}/${name}`).mode & 0o077, 0);
  const trace = project.at('~/trace');
  await project.user(`umask 0; strace -f -o ${trace} -e trace=openat,chmod,fchmodat,fchmod ptapp undo --yes`);
  const modes = project.read(trace).match(/(?<=(?:\.ptapp-new.*O_CREAT|chmod).*, )0\d+/g);
  t.same([...new Set(modes)], ['0600']);
  t.same([project.read(`${folder}/key`), statSync(`${folder}/key`).mode & 0o777], ['secret\n', 0o600]);
  await project.user(`rm -r ${folder}`);
});

await t.test('a folder that the run shut is opened first', async (t) => {
  const project = makeProject(t, { user: true });
  await project.user('mkdir -p a/b; echo old >a/b/file; echo old >a/b/gone');
  const before = await project.describe();
  await project.tool('echo new >a/b/file; rm a/b/gone; touch a/b/made; chmod 0 a/b/made a/b/file a/b a');
  t.same((await project.undo()).left, []);
  t.same(await project.describe(), before);
});

await t.test('scratch space and the own cache are left out, but not what comes out of them', async (t) => {
  const project = makeProject(t);
  const run = (script: string): Promise<string> =>
    project.must('ptapp', ['--allow', `scratch(${project.tmp})`, ...project.sandboxed('sh', '-ec', script)]);
  await project.user('mkdir -p ~/.cache/sh; echo old >kept; echo old >moved; echo old >linked');
  const before = await project.describe();
  await run('mkdir $TMPDIR/x; echo 1 >$TMPDIR/x/y; echo 2 >~/.cache/sh/z');
  t.same(project.stored(), []);

  await run('cd $TMPDIR; mkdir -p d/e; echo new >d/e/f; echo new >g; mv d ~/work/d; mv g ~/work/kept');
  t.same((await project.undo()).changes, ['remove d', 'remove d/e', 'remove d/e/f', 'restore kept']);
  await run('mv moved $TMPDIR/m; rm $TMPDIR/m; ln linked $TMPDIR/l; echo new >$TMPDIR/l');
  t.equal((await project.undo()).status, 0);
  t.same(await project.describe(), before);
});

await t.test('programs cannot tell', async (t) => {
  const project = makeProject(t);
  const script = `
    head -c 300000 /dev/zero >a; echo b >b; touch -a -d 2001-01-01 a b; exec 3<a 4<b
    ptapp_run='echo x >>a; rm b; stat -L -c "%h %x" /dev/fd/3 /dev/fd/4; ls -A . /proc/self/fd'`;
  const bare = await project.user(`${script}; sh -c "$ptapp_run"`);
  const words = project.sandboxed().map((word) => `'${word}'`);
  t.equal(await project.user(`${script}; ptapp ${words.join(' ')} sh -c "$ptapp_run"`), bare);
  t.same((await project.undo()).changes, ['revert a', 'restore b']);
});

/** It prints the most sizes that the copy had, between renames of a second thread, in any one of up to five tries. */
const BESIDE_A_COPY = `
import glob, os, sys, threading
most = 0
for name in 'abcde':
    writer = threading.Thread(target=lambda: open(name, 'a').close())
    sizes = set()
    writer.start()
    while writer.is_alive():
        os.rename('x', 'y'); os.rename('y', 'x')
        sizes.update(os.stat(data).st_size for data in glob.glob(sys.argv[1] + '/*.data'))
    most = max(most, len(sizes))
    if most > 4: break
print(most)
`;

const clones =
  spawnSync('sh', ['-c', 'cd "$(mktemp -d)"; echo >a; cp --reflink a b; s=$?; rm -r "$PWD"; exit $s']).status === 0;

await t.test('a large copy does not stall other threads', { skip: clones && 'copies take no time here' }, async (t) => {
  const project = makeProject(t);
  await project.user('truncate -s 64M a b c d e; touch x');
  const sizes = await project.must('ptapp', project.sandboxed('python3', '-Bc', BESIDE_A_COPY, project.store));
  t.ok(Number(sizes) > 4, 'renames went on while the copy grew');
});
