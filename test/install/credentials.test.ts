import t from 'tap';
import { redact } from '../../src/install/redact.ts';
import { findCredentials } from '../../src/install/sandbox/credentials.ts';
import { enterHome } from '../support/installer.ts';

t.test('a login is withheld under any name, and other settings stay', async (t) => {
  const env = {
    NPM_TOKEN: 'by-its-name',
    INNOCENT: 'named-in-the-npmrc',
    COPY: 'header: written-in-the-npmrc',
    MIRROR: 'https://me:inside-a-url@h.test/simple',
    CFLAGS: '-O2',
  };
  const home = enterHome(t, { env });
  // biome-ignore lint/suspicious/noTemplateCurlyInString: this is npm's syntax
  const npmrc = home.write('rc', '//a.test/:_authToken=${INNOCENT}\r\n//b.test/:_authToken="written-in-the-npmrc"\n');
  const conf = home.write('conf', '[global]\nextra-index-url =\n  https://me:on-a-second-line@h.test/?a=b\n');
  const found = findCredentials([npmrc, conf, home.write('plain', 'fund=false\n'), home.at('absent')]);
  t.same(found.files, [npmrc, conf]);
  t.same(
    Object.keys(env).filter((name) => name in found.env),
    ['MIRROR', 'CFLAGS'],
  );
  t.equal(found.env.MIRROR, 'https://h.test/simple');
  t.equal(redact('named-in-the-npmrc, on-a-second-line'), '***, ***');
});

t.test('logins are redacted by their shape too', async (t) => {
  t.equal(redact('GET https://u:p@h.test/x?token=abc&v=1'), 'GET https://***@h.test/x?token=***&v=1');
  t.equal(redact('git+ssh://git@h.test/r _authToken=abc'), 'git+ssh://git@h.test/r _authToken=***');
});
