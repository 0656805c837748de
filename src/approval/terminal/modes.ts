/** The terminal driver's settings, by ioctl: Node can only toggle raw mode, and a program may have changed much more. */
import { libc } from '../../base/libc.ts';

// The numbers, and the layout of the kernel's termios, are the same on x86-64 and arm64.
const TCGETS = 0x5401;
const TCSETS = 0x5402;
const TCXONC = 0x540a;
const TIOCEXCL = 0x540c;
const TIOCNXCL = 0x540d;
const TIOCGWINSZ = 0x5413;
const TIOCSWINSZ = 0x5414;
const FIONBIO = 0x5421;
const TIOCGDEV = 0x80045432;
const TCOON = 1;

const TERMIOS_SIZE = 36;
const [INPUT, OUTPUT, LOCAL, VTIME, VMIN] = [0, 4, 12, 22, 23];
const [ICRNL, IUTF8] = [0x100, 0x4000];
const [OPOST, ONLCR] = [0x1, 0x4];
const [ISIG, ICANON, ECHO, IEXTEN] = [0x1, 0x2, 0x8, 0x8000];

export interface Modes {
  /** Whether the program was reading single keys, as a full-screen one does. */
  readonly wereRaw: boolean;
  /** Puts back the settings from before, unless somebody else, such as the shell, has set their own since. */
  restore(): void;
  /** As `restore`, for a run that is ending: the program will not get to leave raw mode itself. */
  leaveUsable(): void;
}

/** Has the terminal hand over each key as it is, and show what is written. Undefined if it has hung up. */
export function takeModes(fd: number): Modes | undefined {
  const before = readModes(fd);
  if (!before) return undefined;
  const wanted = Buffer.from(before);
  wanted.writeUInt32LE(before.readUInt32LE(INPUT) & IUTF8, INPUT);
  wanted.writeUInt32LE(OPOST | ONLCR, OUTPUT);
  wanted.writeUInt32LE(0, LOCAL);
  wanted[VTIME] = 0;
  wanted[VMIN] = 1;
  if (!control(fd, TCSETS, wanted) || !control(fd, FIONBIO, Buffer.from([1, 0, 0, 0]))) return undefined;
  libc('int ioctl(int, unsigned long, long)')(fd, TCXONC, TCOON);
  const ours = readModes(fd);
  const replaceWith = (modes: Buffer): void => {
    if (ours && readModes(fd)?.equals(ours)) control(fd, TCSETS, modes);
  };
  return {
    wereRaw: (before.readUInt32LE(LOCAL) & ICANON) === 0,
    restore: () => replaceWith(before),
    leaveUsable: () => replaceWith(cooked(before)),
  };
}

export function terminalSize(fd: number): { readonly columns: number; readonly rows: number } {
  const size = readSize(fd);
  const [rows, columns] = [size.readUInt16LE(0), size.readUInt16LE(2)];
  // A size may be unset, or made absurd by the program.
  return { columns: columns >= 20 ? columns : 80, rows: rows >= 5 ? rows : 24 };
}

/** Has the driver report one more row. Returns what undoes that, unless the window has been resized since. */
export function addRow(fd: number): () => void {
  const before = readSize(fd);
  const taller = Buffer.from(before);
  const rows = before.readUInt16LE(0);
  if (rows === 0 || rows === 0xffff) return () => undefined;
  taller.writeUInt16LE(rows + 1, 0);
  control(fd, TIOCSWINSZ, taller);
  return () => void (readSize(fd).equals(taller) && control(fd, TIOCSWINSZ, before));
}

export function setExclusive(fd: number, isExclusive: boolean): void {
  control(fd, isExclusive ? TIOCEXCL : TIOCNXCL, Buffer.alloc(4));
}

/** The device behind a descriptor of /dev/tty. */
export function terminalNumber(fd: number): number {
  const device = Buffer.alloc(4);
  control(fd, TIOCGDEV, device);
  return device.readUInt32LE();
}

function cooked(modes: Buffer): Buffer {
  const result = Buffer.from(modes);
  const turnOn = (field: number, bits: number): number => result.writeUInt32LE(modes.readUInt32LE(field) | bits, field);
  turnOn(INPUT, ICRNL);
  turnOn(OUTPUT, OPOST | ONLCR);
  turnOn(LOCAL, ISIG | ICANON | ECHO | IEXTEN);
  return result;
}

function readSize(fd: number): Buffer {
  const size = Buffer.alloc(8);
  control(fd, TIOCGWINSZ, size);
  return size;
}

function readModes(fd: number): Buffer | undefined {
  const modes = Buffer.alloc(TERMIOS_SIZE);
  return control(fd, TCGETS, modes) ? modes : undefined;
}

function control(fd: number, request: number, data: Buffer): boolean {
  return libc('int ioctl(int, unsigned long, void *)')(fd, request, data) === 0;
}
