/**
 * Loaded ahead of ptapp, to stop it at one of the steps that change the disk or start a program. FAULT_AT is the
 * number of the step. It is killed there, or with FAULT_ERROR gets that error from then on. Without FAULT_AT, the
 * steps are listed in the file FAULT_LIST.
 */
const children = require('node:child_process');
const fs = require('node:fs');

const { FAULT_AT, FAULT_ERROR, FAULT_LIST } = process.env;
const { writeFileSync } = fs;
const NEEDS_SPACE = ['mkdirSync', 'symlinkSync', 'linkSync', 'writeFileSync', 'copyFileSync', 'fsyncSync'];
const steps = [];

for (const name of [...NEEDS_SPACE, 'openSync', 'renameSync', 'unlinkSync', 'rmdirSync']) {
  const real = fs[name];
  fs[name] = (...args) => {
    const idle = name === 'mkdirSync' ? fs.existsSync(args[0]) : name === 'openSync' && args[1] !== 'w';
    if (idle) return real(...args);
    const reached = steps.push(name) >= Number(FAULT_AT);
    if (reached && !FAULT_ERROR) process.kill(process.pid, 'SIGKILL');
    if (reached && NEEDS_SPACE.includes(name)) {
      throw Object.assign(new Error(`${FAULT_ERROR}: ${name}`), { code: FAULT_ERROR, errno: -28 });
    }
    return real(...args);
  };
}

// A kill while the package manager is at work.
const { spawn } = children;
children.spawn = (...args) => {
  const child = spawn(...args);
  for (const delay of [0, 100, 200]) {
    if (steps.push('spawn') !== Number(FAULT_AT) || FAULT_ERROR) continue;
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, delay);
    process.kill(process.pid, 'SIGKILL');
  }
  return child;
};

if (FAULT_LIST) process.on('exit', () => writeFileSync(FAULT_LIST, JSON.stringify(steps)));
