import fc from 'fast-check';
import t from 'tap';
import { PtappError } from '../../src/base/errors.ts';
import { inEcosystem, parsePlugin, parseSpec, toolName } from '../../src/install/sources/spec.ts';

const FORMS: [typed: string, kind: string, ecosystem: string | undefined, text: string][] = [
  ['black', 'registry', undefined, 'black'],
  ['npm:prettier', 'registry', 'npm', 'npm:prettier'],
  ['typescript@5', 'registry', 'npm', 'npm:typescript@5'],
  ['npm:x@>=1.2 <3', 'registry', 'npm', 'npm:x@>=1.2 <3'],
  ['@s/x@next', 'registry', 'npm', 'npm:@s/x@next'],
  ['pip:Fx.Tool', 'registry', 'pip', 'pip:Fx.Tool'],
  ['black[d, jupyter] >= 24, <26', 'registry', 'pip', 'pip:black[d,jupyter]>=24,<26'],
  ['black==24.*', 'registry', 'pip', 'pip:black==24.*'],
  ['.', 'folder', undefined, '/at/work'],
  ['../a b', 'folder', undefined, '/at/a b'],
  ['pip:./tool[fancy]', 'folder', 'pip', 'pip:/at/work/tool[fancy]'],
  ['npm:packages/cli', 'folder', 'npm', 'npm:/at/work/packages/cli'],
  ['file:///x/a%20b', 'folder', undefined, '/x/a b'],
  ['x-1.0.0.tgz', 'archive', undefined, '/at/work/x-1.0.0.tgz'],
  ['dist/x-1-py3-none-any.whl', 'archive', undefined, '/at/work/dist/x-1-py3-none-any.whl'],
  ['https://u:pw@h.test/x-1.tar.gz', 'url', undefined, 'https://h.test/x-1.tar.gz'],
  ['pip:x[a] @ https://h.test/x-1.tar.gz', 'url', 'pip', 'pip:https://h.test/x-1.tar.gz[a]'],
  ['https://h.test/o/r', 'git', undefined, 'git+https://h.test/o/r'],
  ['git+https://tok@h.test/r.git@topic/a', 'git', undefined, 'git+https://h.test/r.git#topic/a'],
  ['git+file:///r@v1#egg=x&subdirectory=cli', 'git', undefined, 'git+file:///r#v1&subdirectory=cli'],
  ['git+ssh://git@h.test/r.git#semver:^1', 'git', undefined, 'git+ssh://git@h.test/r.git#semver:^1'],
  ['git@h.test:o/r.git', 'git', undefined, 'git@h.test:o/r.git'],
  ['npm:github:o/r#main', 'git', 'npm', 'npm:git+https://github.com/o/r.git#main'],
];

t.test('every form is read, and its stored text means the same from another folder', async (t) => {
  for (const [typed, kind, ecosystem, text] of FORMS) {
    const spec = parseSpec(typed, '/at/work');
    t.same([spec.kind, spec.ecosystem, spec.text], [kind, ecosystem, text], typed);
    const again = parseSpec(spec.text, '/elsewhere');
    t.same([again.kind, again.text], [kind, text]);
  }
});

t.test('what is no package is a usage error', async (t) => {
  for (const typed of ['', 'npm:', '--target=/x', 'pip:-e .', 'npm:a b', 'pip:@s/x', 'a\nb', 'npm:x[a]', 'a@npm:b']) {
    t.throws(() => parseSpec(typed), { code: 'usage' }, JSON.stringify(typed));
  }
  t.throws(() => parseSpec('git+https://h.test/r#--upload-pack=x'), { code: 'usage' });
});

t.test('any text is either refused or stored in a form that does not drift', async (t) => {
  const pieces = ['npm:', 'pip:', 'git+', 'https://', 'file://', 'x', 'h.test', '/', '.', '@', '#', '[a]', '==1', '%'];
  const texts = fc.array(fc.constantFrom(...pieces, '.git', '.tgz'), { maxLength: 7 }).map((parts) => parts.join(''));
  const stable = (typed: string): boolean => {
    let text: string;
    try {
      text = parseSpec(typed, '/a').text;
    } catch (error) {
      return error instanceof PtappError;
    }
    return parseSpec(text, '/b').text === text;
  };
  t.doesNotThrow(() => fc.assert(fc.property(texts, stable), { seed: 1, numRuns: 5000 }));
});

t.test('plugins belong to their tool, and only Python names are folded', async (t) => {
  t.equal(parsePlugin('theme', 'pip').text, 'pip:theme');
  t.throws(() => parsePlugin('npm:theme', 'pip'), { code: 'usage' });
  t.equal(inEcosystem(parseSpec('x'), 'npm').text, 'npm:x');
  t.same([toolName('pip', 'Fx._Tool'), toolName('npm', 'Fx.Tool')], ['fx-tool', 'Fx.Tool']);
});
