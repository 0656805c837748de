/** Each round changes many small trees at once. PTAPP_TEST_SEEDS=FIRST-LAST tries other seeds. */
import t from 'tap';
import { makeProject } from './project.ts';

const [first = 1, last = 2] = (process.env.PTAPP_TEST_SEEDS ?? '1-2').split('-').map(Number);

for (let seed = first; seed <= last; seed++) {
  await t.test(`random changes, seed ${seed}`, async (t) => {
    const project = makeProject(t, { user: seed % 2 === 0 });
    const change = async (round: number): Promise<Record<string, string>> => {
      await project.must(
        'ptapp',
        project.sandboxed('python3', '-BS', project.script, 'change', `${seed}.${round}`, '25'),
      );
      return project.describe();
    };
    const reaches = async (tree: Record<string, string>, what: string, ...args: string[]): Promise<void> => {
      const { status, left } = await project.undo(...args);
      const found = await project.describe();
      const wrong = Object.keys({ ...tree, ...found })
        .filter((path) => tree[path] !== found[path])
        .map((path) => `${path}: ${found[path]}, and not ${tree[path]}`);
      t.same({ status, left, wrong }, { status: 0, left: [], wrong: [] }, what);
    };

    await project.must('python3', ['-S', project.script, 'plant', String(seed), '60']);
    const planted = await project.describe();
    const once = await change(1);
    t.notSame(once, planted);
    await reaches(planted, 'undo gives the first tree');
    await reaches(once, 'redo gives the second', '--redo');
    const twice = await change(2);
    await reaches(once, 'a second run is undone');
    await reaches(planted, 'and then the first, again');
    await reaches(once, 'both are redone in turn', '--redo');
    await reaches(twice, 'to the last tree', '--redo');
  });
}
