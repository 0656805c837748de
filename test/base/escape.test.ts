import t from 'tap';
import { escapeLines, escapeText, shellWord } from '../../src/base/escape.ts';
import { makeHome } from '../support/home.ts';

t.test('control and invisible characters are spelled out', async (t) => {
  t.equal(escapeText('a\x1b[2J\n\x9b\u202eé'), 'a\\x1b[2J\\x0a\\u{9b}\\u{202e}é');
  t.equal(escapeLines('a\r\nb\rc'), 'a\nb\\x0dc');
});

t.test('a shell reads a quoted word back unchanged', async (t) => {
  const words = ['plain', '', "it's", '$HOME `id` "x" \\', 'a\nb', '*', '~'];
  const output = await makeHome(t).must('sh', ['-c', `printf '%s\\0' ${words.map(shellWord).join(' ')}`]);
  t.same(output.split('\0').slice(0, -1), words);
});
