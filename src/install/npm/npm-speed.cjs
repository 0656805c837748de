// Half of a short npm run goes to loading its own code. From Node 22, npm keeps V8's compiled code between runs.
// This does the same on Node 20, in a file that no sandboxed program can write.
const fs = require('node:fs');
const Module = require('node:module');
const { dirname } = require('node:path');
const v8 = require('node:v8');
const { Script } = require('node:vm');
const { crc32 } = require('node:zlib');

/** @typedef {(source: string, filename: string, ...rest: unknown[]) => unknown} Compile */

/** @param {string} file */
module.exports = function cacheCompiledCode(file) {
  const stored = read(file);
  /** @type {Map<string, Script>} */
  const used = new Map();
  let stale = false;
  const loader = /** @type {Module & { _compile: Compile }} */ (Module.prototype);
  const compile = loader._compile;

  loader._compile = function (source, filename, ...rest) {
    // Cached code has no way to import(), and only CommonJS can be wrapped.
    if (/^#!|\bimport\(|^(import|export) /m.test(source)) return compile.call(this, source, filename, ...rest);
    // V8 itself compares only the length of the source.
    const key = `${crc32(source)} ${filename}`;
    const script = new Script(Module.wrap(source), { filename, cachedData: stored.get(key) });
    stale ||= script.cachedDataRejected !== false;
    used.set(key, script);
    const require = Object.assign(this.require.bind(this), Module.createRequire(filename));
    return script.runInThisContext().call(this.exports, this.exports, require, this, filename, dirname(filename));
  };

  // At exit the code also has the functions that were compiled on first use.
  process.on('exit', () => {
    if (!stale) return;
    if (stored.size > 5000) stored.clear();
    for (const [key, script] of used) stored.set(key, script.createCachedData());
    write(file, stored);
  });
};

/**
 * V8 trusts what it is given, so a damaged file must count as none.
 * @param {string} file
 * @returns {Map<string, Buffer>}
 */
function read(file) {
  try {
    const data = fs.readFileSync(file);
    return data.readUInt32LE() === crc32(data.subarray(4)) ? v8.deserialize(data.subarray(4)) : new Map();
  } catch {
    return new Map();
  }
}

/**
 * A writer that is killed, or races another, leaves a file that fails its checksum.
 * @param {string} file
 * @param {Map<string, Buffer>} entries
 */
function write(file, entries) {
  const data = v8.serialize(entries);
  const checksum = Buffer.alloc(4);
  checksum.writeUInt32LE(crc32(data));
  try {
    fs.mkdirSync(dirname(file), { recursive: true });
    fs.writeFileSync(file, Buffer.concat([checksum, data]), { mode: 0o600 });
  } catch {
    // The next run is only slower.
  }
}
