/** Each run changes many small trees at once. PTAPP_TEST_SEEDS=FIRST-LAST tries other seeds. */
import t, { type Test } from 'tap';
import { makeProject, type Project } from './project.ts';

type Tree = Record<string, string>;

const [first = 1, last = 2] = (process.env.PTAPP_TEST_SEEDS ?? '1-2').split('-').map(Number);

async function plant(t: Test, seed: number): Promise<{ project: Project; planted: Tree }> {
  const project = makeProject(t, { user: seed % 2 === 0 });
  await project.must('python3', ['-S', project.script, 'plant', String(seed), '60']);
  return { project, planted: await project.describe() };
}

async function change(project: Project, seed: string): Promise<Tree> {
  await project.must('ptapp', project.sandboxed('python3', '-BS', project.script, 'change', seed, '25'));
  return project.describe();
}

const digestIn = (state: string): string | undefined => / [\da-f]{12}\b/.exec(state)?.[0];

async function reaches(t: Test, project: Project, tree: Tree, what: string, ...args: string[]): Promise<void> {
  const { status, left } = await project.undo(...args);
  const found = await project.describe();
  const wrong = Object.keys({ ...tree, ...found })
    .filter((path) => tree[path] !== found[path])
    .map((path) => `${path}: ${found[path]}, and not ${tree[path]}`);
  t.same({ status, left, wrong }, { status: 0, left: [], wrong: [] }, what);
}

for (let seed = first; seed <= last; seed++) {
  await t.test(`random changes, seed ${seed}`, async (t) => {
    const { project, planted } = await plant(t, seed);
    const once = await change(project, `${seed}.1`);
    t.notSame(once, planted);
    await reaches(t, project, planted, 'undo gives the first tree');
    await reaches(t, project, once, 'redo gives the second', '--redo');
    const twice = await change(project, `${seed}.2`);
    await reaches(t, project, once, 'a second run is undone');
    await reaches(t, project, planted, 'and then the first, again');
    await reaches(t, project, once, 'both are redone in turn', '--redo');
    await reaches(t, project, twice, 'to the last tree', '--redo');
  });

  await t.test(`kills and later edits, seed ${seed}`, async (t) => {
    const { project, planted } = await plant(t, seed);
    const once = await change(project, `${seed}.1`);
    for (let round = 1; round <= 3; round++) {
      t.ok(await project.undoUntilKilled(20 + ((seed * 89 + round * 131) % 300)));
    }
    await reaches(t, project, planted, 'an undo that was killed is finished');
    await reaches(t, project, once, 'and redone', '--redo');

    await project.must('python3', ['-S', project.script, 'change', `${seed}.own`, '6']);
    const edited = await project.describe();
    t.ok((await project.undo()).left.length > 0);
    await project.undo('--force');
    await reaches(t, project, edited, 'nothing is lost, even by force', '--redo');
    await project.undo('--force');
    await project.must('python3', ['-S', project.script, 'change', `${seed}.later`, '4']);
    const later = await project.describe();
    await project.undo('--redo', '--force');
    await project.undo();
    const kept = new Set(Object.values(await project.describe()).map(digestIn));
    t.same(
      Object.entries(later).filter(([, state]) => !kept.has(digestIn(state))),
      [],
      'nor by a forced redo',
    );
  });
}
