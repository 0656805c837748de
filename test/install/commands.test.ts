import t from 'tap';
import { type Offer, selectOffers } from '../../src/install/commands.ts';
import type { Request } from '../../src/install/ecosystem.ts';
import { Work } from '../../src/install/work.ts';
import { contextIn, enterHome } from '../support/installer.ts';

const offer = (name: string, ...commands: string[]): Offer => ({
  package: name,
  commands: commands.map((command) => ({ name: command, file: `/bin/${command}` })),
  manPages: commands.map((command) => `/man/${command}.1`),
});
const plain = { plugins: [], includeDeps: false, editable: false, ignoreScripts: false, allow: [], deny: [] };
const request: Request = { ecosystem: 'pip', spec: 'pip:suite', ...plain };
const below = (): Offer[] => [offer('helper', 'help'), offer('suite-core', 'suite', 'suite-play')];

t.test('a package whose namesake is in a dependency says how to get it', async (t) => {
  const work = new Work(contextIn(enterHome(t)));
  const advice = /--include-deps.*ptapp-install pip:suite --command suite --command suite-play$/;
  t.throws(() => selectOffers(work, request, offer('suite'), below), { hint: advice });
  selectOffers(work, request, offer('suite', 'suite'), below);
  t.same(work.notes.warnings, []);
  selectOffers(work, request, offer('suite', 'suite-version'), below);
  t.match(work.notes.warnings, [advice]);
});

t.test('a command that is not chosen has no man page either', async (t) => {
  const work = new Work(contextIn(enterHome(t)));
  const { manPages } = selectOffers(work, { ...request, commands: ['suite-play'] }, offer('suite', 'own'), below);
  t.same(
    manPages.map(({ name }) => name),
    ['man1/suite-play.1'],
  );
});
