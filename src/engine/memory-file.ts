import { fstatSync, readSync, writeSync } from 'node:fs';
import { callLibc } from '../base/libc.ts';

const MFD_CLOEXEC = 1;

/** A descriptor that holds `data` and has no name, with its offset at the start. */
export function memoryFile(data: Buffer): number {
  const fd = callLibc('int memfd_create(const char *, unsigned int)', 'ptapp', MFD_CLOEXEC);
  for (let done = 0; done < data.length; ) done += writeSync(fd, data, done, data.length - done, done);
  return fd;
}

/** All of such a file, wherever its offset is. */
export function readMemoryFile(fd: number): Buffer {
  const data = Buffer.alloc(fstatSync(fd).size);
  return data.subarray(0, readSync(fd, data, 0, data.length, 0));
}
