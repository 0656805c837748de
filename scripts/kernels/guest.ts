import { execFileSync, spawn } from 'node:child_process';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { createInterface } from 'node:readline';
import { shellWord } from '../../src/base/escape.ts';
import { archive, type System } from './debian.ts';

export interface Job {
  /** Appears in the guest at the same path. */
  readonly folder: string;
  /** Runs as root. /dev/nvme0n1 holds an empty ext4 file system. */
  readonly script: string;
  readonly parameters?: string;
}

const BOARDS = {
  x64: { options: [], console: 'ttyS0' },
  // Pointer authentication is very slow to emulate.
  arm64: { options: ['-machine', 'virt', '-cpu', 'cortex-a72'], console: 'ttyAMA0' },
} as const;

// If this fails the kernel panics, and qemu ends.
const INIT = `#!/bin/sh -e
export PATH=/usr/bin:/bin
busybox mkdir -p /usr/bin /proc /sys /dev /run /etc /tmp
/bin/busybox --install -s /usr/bin
rm /usr/bin/sh
chmod 755 / && chmod 1777 /tmp
touch /etc/hosts /etc/resolv.conf /etc/nsswitch.conf
rm -f /usr/bin/passwd && cp /bin/busybox /usr/bin/passwd && chmod 4755 /usr/bin/passwd
mount -t proc proc /proc
mount -t sysfs sysfs /sys
mount -t securityfs securityfs /sys/kernel/security
mount -t devtmpfs devtmpfs /dev
mkdir /dev/pts && mount -t devpts devpts /dev/pts
ln -s /proc/self/fd /dev/fd && ln -s fd/0 /dev/stdin && ln -s fd/1 /dev/stdout && ln -s fd/2 /dev/stderr
for _ in $(seq 300); do [ -e /dev/nvme0n1 ] || sleep 0.1; done
stty -opost
echo
sh /job || true
stty -opost
poweroff -f
`;

/** Boots a guest with no network, runs the job, and yields the lines of its console. */
export async function* boot(system: System, { folder, script, parameters = '' }: Job): AsyncGenerator<string> {
  const work = mkdtempSync(join(tmpdir(), 'ptapp-guest-'));
  writeFileSync(join(work, 'init'), INIT, { mode: 0o755 });
  writeFileSync(join(work, 'job'), script);
  const above: string[] = [];
  for (let path = dirname(folder); path !== '/'; path = dirname(path)) above.unshift(shellWord(`.${path}`));
  const files = archive('/', `{ printf '%s\\n' ${above.join(' ')}; find ${shellWord(`.${folder}`)}; }`);
  writeFileSync(join(work, 'initrd'), Buffer.concat([system.userland, archive(work, 'ls init job'), files]));
  execFileSync('mkfs.ext4', ['-q', '-O', '^has_journal', join(work, 'disk'), '512M'], { stdio: 'pipe' });

  const board = BOARDS[system.arch];
  const options = [
    ...board.options,
    ...'-accel tcg -smp 2 -m 1024 -nic none -display none -monitor none -serial stdio -no-reboot'.split(' '),
    ...['-drive', 'file=disk,format=raw,if=none,id=disk,cache=unsafe', '-device', 'nvme,drive=disk,serial=1'],
    ...['-kernel', system.kernel, '-initrd', 'initrd'],
    ...['-append', `console=${board.console} quiet loglevel=1 panic=-1 mitigations=off ${parameters}`],
  ];
  const qemu = spawn(`qemu-system-${system.cpu}`, options, { cwd: work, stdio: ['ignore', 'pipe', 'inherit'] });
  process.once('exit', () => {
    qemu.kill();
    rmSync(work, { recursive: true, force: true });
  });
  yield* createInterface({ input: qemu.stdout });
}
