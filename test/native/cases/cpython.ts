/** CPython's own tests of the file system give the same verdicts as without the sandbox. */
import { ALLOW_ALL, type Scenario } from '../harness/scenario.ts';

const VERDICTS = `cat >verdicts.py <<'END'
import sys, unittest

class Result(unittest.TestResult):
    def startTest(self, test):
        self.before = {kind: len(getattr(self, kind)) for kind in ('errors', 'failures', 'skipped')}

    def stopTest(self, test):
        grown = [kind for kind, count in self.before.items() if len(getattr(self, kind)) > count]
        print(test.id(), *grown or ['passed'], file=out)

with open(sys.argv[2], 'w') as out:
    result = Result()
    unittest.defaultTestLoader.loadTestsFromName('test.' + sys.argv[1]).run(result)
    for test, trace in result.errors + result.failures:
        print(test.id(), 'did not pass', file=out)
        print(test.id(), trace, file=sys.stderr)
END`;

export const cpython: readonly Scenario[] = ['test_os', 'test_shutil', 'test_posix', 'test_tempfile'].map((suite) => ({
  name: `CPython's ${suite}`,
  box: ALLOW_ALL,
  isolated: true,
  needs: ['/usr/bin/python3'],
  steps: [
    `/usr/bin/python3 -Bc 'import test.${suite}' || skip "install Debian's libpython3.11-testsuite"`,
    VERDICTS,
    'export PYTHONDONTWRITEBYTECODE=1',
    `inside ok /usr/bin/python3 ../verdicts.py ${suite} ../bare >&2`,
    `inside no box exec /usr/bin/python3 ../verdicts.py ${suite} ../sandboxed >&2`,
    ['diff bare sandboxed; asked', ''],
    ["grep -c ' passed$' sandboxed", /^([5-9]\d|\d{3})$/],
  ],
}));
