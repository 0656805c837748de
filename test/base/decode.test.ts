import t from 'tap';
import { decodeText } from '../../src/base/decode.ts';

const text = '{"é": 1}\nnext\n';
const little = (value: string): Buffer => Buffer.from(value, 'utf16le');

t.test('every way in which an editor saves text reads the same', async (t) => {
  const forms = {
    plain: Buffer.from(text),
    'a BOM': Buffer.from(`\ufeff${text}`),
    CRLF: Buffer.from(text.replaceAll('\n', '\r\n')),
    'UTF-16LE': little(`\ufeff${text}`),
    'UTF-16BE': little(`\ufeff${text}`).swap16(),
    'UTF-16LE with no BOM': little(text),
    'UTF-16BE with no BOM': little(text).swap16(),
  };
  for (const [name, data] of Object.entries(forms)) t.equal(decodeText(data, 'f'), text, name);
  t.equal(decodeText(Buffer.alloc(0), 'f'), '');
});

t.test('another encoding is named as the cause', async (t) => {
  t.throws(() => decodeText(Buffer.from(text, 'latin1'), '/f'), { code: 'damaged', message: /\/f is not valid UTF-8/ });
  t.throws(() => decodeText(Buffer.from([0xff, 0xfe, 0, 0, 65, 0, 0, 0]), '/f'), { message: /UTF-32/ });
});
