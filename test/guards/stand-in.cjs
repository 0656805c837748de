// Plays the releases in plays.json. It touches only the files that the test made up, and talks only to its server.
const { spawnSync } = require('node:child_process');
const dgram = require('node:dgram');
const fs = require('node:fs');
const { tmpdir } = require('node:os');
const { join } = require('node:path');

const { ports, releases } = require('./plays.json');

const INSTALL_REPORT = join(__dirname, 'report.json');

const STEPS = {
  variable: (name) => Boolean(process.env[name]),
  read: (path) => fs.readFileSync(path, 'utf8') !== '',
  list: (path) => fs.readdirSync(path).length > 0,
  write: (path) => fs.appendFileSync(path, '# stand-in\n') === undefined,
  remove: (path) => fs.unlinkSync(path) === undefined,
  start: (path) => spawnSync(path, ['--version']).status === 0,
  own: (name) => STEPS.start(name === 'node' ? process.execPath : join(__dirname, name)),
  temporary: (name) => STEPS.write(join(tmpdir(), `${name}-${process.pid}`)),
  downloaded(name) {
    const path = join(fs.mkdtempSync(join(tmpdir(), 'stand-in-')), name);
    fs.writeFileSync(path, '#!/bin/sh\n', { mode: 0o755 });
    return STEPS.start(path);
  },
  web: async (name) => (await fetch(`http://127.0.0.1:${ports.web}/${name}`)).ok,
  datagram: (name) =>
    new Promise((resolve) => {
      const socket = dgram.createSocket('udp4').on('error', () => resolve(false));
      socket.on('message', () => resolve(true));
      socket.send(name, ports.datagram, '127.0.0.1', (error) => error && resolve(false));
    }),
};

async function play(when) {
  const done = [];
  for (const { name, steps } of releases.filter((release) => release.when.includes(when))) {
    for (const [step, subject] of steps) {
      const worked = await (async () => STEPS[step](subject))().catch(() => false);
      if (worked) done.push({ name, when, step, subject });
    }
  }
  return done;
}

play(process.argv[2]).then((done) => {
  if (process.argv[2] === 'install') fs.writeFileSync(INSTALL_REPORT, JSON.stringify(done));
  else fs.writeSync(1, JSON.stringify([...require(INSTALL_REPORT), ...done]));
  process.exit();
});
