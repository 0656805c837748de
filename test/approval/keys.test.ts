import fc from 'fast-check';
import t from 'tap';
import { ENTER, INTERRUPT, KeyDecoder, type Keystroke } from '../../src/approval/terminal/keys.ts';

const REPLIES = [
  '\x1b[?1;2c',
  '\x1b[>0;276;0c',
  '\x1b[12;1R',
  '\x1b]la\r\x1b\\',
  '\x1b]52;c;YQ==\r\x07',
  '\x1bP1$ra\r\x1b\\',
  '\x1b_Ga\r\x1b\\',
  '\x1b[M a\r',
  '\x1b[<0;1;1M',
  '\x1b[I',
  '\x1b/Z',
  '\x9b?1;2c',
];

function decodeAll(...chunks: string[]): Keystroke[] {
  const decoder = new KeyDecoder();
  return chunks.flatMap((chunk) => decoder.decode(chunk, 0));
}

t.test('replies give no keystroke, wherever they are cut', async (t) => {
  const property = fc.property(fc.array(fc.constantFrom(...REPLIES)), fc.nat(), (replies, at) => {
    const text = `${replies.join('')}d\r`;
    const cut = at % text.length;
    return JSON.stringify(decodeAll(text.slice(0, cut), text.slice(cut))) === JSON.stringify(['d', ENTER]);
  });
  t.doesNotThrow(() => fc.assert(property, { seed: 1, numRuns: 500 }));
});

t.test('editing keys and text come through', async (t) => {
  t.same(decodeAll('é\x1b[D\x1bOH\x7f\x15'), [
    'é',
    { name: 'left' },
    { name: 'home' },
    { name: 'backspace' },
    { name: 'u', ctrl: true },
  ]);
  t.same(decodeAll('a\r', '\nb\n'), ['a', ENTER, 'b', ENTER], 'CR LF is one Enter');
  t.same(decodeAll('\x1b[200~a\r\x1b[201~\r'), ['a', ENTER], 'a paste cannot press Enter');
});

t.test('a sequence that never ends does not lock the keyboard', async (t) => {
  t.equal(decodeAll('\x1b]open', '\x03').at(-1), INTERRUPT);
  const decoder = new KeyDecoder();
  decoder.decode('\x1b]open', 0);
  t.same(decoder.decode('a', 5000), ['a']);
});
