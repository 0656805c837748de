import { execFileSync } from 'node:child_process';
import { existsSync, mkdirSync, readdirSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { PtappError } from '../../src/base/errors.ts';
import { which } from '../../src/base/which.ts';
import type { Arch } from '../build/native.ts';

export interface System {
  readonly arch: Arch;
  /** As qemu and gcc name the architecture. */
  readonly cpu: string;
  readonly kernel: string;
  /** An archive of the userland, in the form that the kernel unpacks at boot. */
  readonly userland: Buffer;
}

const NAMES = { x64: ['amd64', 'x86_64'], arm64: ['arm64', 'aarch64'] } as const;
/** Busybox's own shell runs some commands without an exec, so dash is the shell. */
const USERLAND = ['busybox-static', 'dash', 'libc6'];

/** Unpacks Debian's cloud kernel and a small userland into `cache`, from this machine's apt sources. Nothing is installed. */
export function fetchSystem(arch: Arch, cache: string): System {
  const [debianArch, cpu] = NAMES[arch];
  if (!['apt-get', 'cpio', 'mkfs.ext4', `qemu-system-${cpu}`].every((command) => which(command))) {
    throw new PtappError(
      'missing-requirement',
      `This check needs Debian 12, with cpio, mkfs.ext4 and qemu-system-${cpu} on PATH.`,
      'Run: sudo apt install cpio e2fsprogs qemu-system-x86 qemu-system-arm gcc-aarch64-linux-gnu',
    );
  }
  const folder = join(cache, debianArch);
  if (!existsSync(folder)) {
    download(debianArch, `${folder}.new`);
    renameSync(`${folder}.new`, folder);
  }
  const boot = join(folder, 'kernel/boot');
  const kernel = join(boot, readdirSync(boot).find((name) => name.startsWith('vmlinuz')) ?? 'vmlinuz');
  return { arch, cpu, kernel, userland: archive(join(folder, 'userland'), 'find . ! -path "./usr/*"') };
}

/** Packs the files that the shell command `list` names. Root owns them all. */
export function archive(cwd: string, list: string): Buffer {
  return execFileSync('/bin/sh', ['-c', `${list} | cpio --quiet -o -H newc -R 0:0`], { cwd, maxBuffer: 1 << 30 });
}

function download(arch: string, folder: string): void {
  rmSync(folder, { recursive: true, force: true });
  const state = join(folder, 'apt');
  mkdirSync(join(state, 'partial'), { recursive: true });
  writeFileSync(join(folder, 'status'), '');
  const options = [
    `APT::Architecture=${arch}`,
    `APT::Architectures=${arch}`,
    `Dir::State::Lists=${state}`,
    `Dir::State::status=${folder}/status`,
    `Dir::Cache=${state}`,
  ].flatMap((option) => ['-o', option]);
  const apt = (command: string, ...words: string[]): string =>
    execFileSync(command, [...options, ...words], {
      cwd: state,
      encoding: 'utf8',
      stdio: 'pipe',
      env: { ...process.env, LC_ALL: 'C' },
    });

  apt('apt-get', 'update');
  const kernel = /Depends: (linux-image-\S+)/.exec(apt('apt-cache', 'depends', `linux-image-cloud-${arch}`))?.[1];
  if (!kernel)
    throw new PtappError('not-found', `The apt sources have no linux-image-cloud-${arch}.`, 'Run this on Debian 12.');
  apt('apt-get', 'download', kernel, ...USERLAND);
  for (const file of readdirSync(state).filter((name) => name.endsWith('.deb'))) {
    execFileSync('dpkg-deb', ['-x', join(state, file), join(folder, file.startsWith(kernel) ? 'kernel' : 'userland')]);
  }
  for (const unused of [state, join(folder, 'kernel/lib')]) rmSync(unused, { recursive: true, force: true });
}
