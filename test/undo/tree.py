"""Makes, changes and describes trees of files for the tests of undo.

    tree.py plant SEED COUNT        makes COUNT folders, each with a random tree
    tree.py change SEED STEPS       makes STEPS random changes in each of them
    tree.py describe FOLDER         prints all that undo has to bring back, as JSON
"""

import ctypes
import hashlib
import json
import mmap
import os
import random
import stat
import sys

NAMES = [b"a", b"b", b"c", b"d", b"new\nline", b"\xff\x1b"]
libc = ctypes.CDLL(None)


def walk(top):
    for name in sorted(os.listdir(top)):
        path = os.path.join(top, name)
        yield path
        if stat.S_ISDIR(os.lstat(path).st_mode):
            yield from walk(path)


def content(rng):
    return rng.randbytes(rng.choice([0, 1, 5, 5, 5, 40, 40, 5000] * 4 + [150_000]))


def write(path, data, flags):
    fd = os.open(path, os.O_WRONLY | os.O_NOFOLLOW | os.O_NONBLOCK | flags, 0o644)
    os.write(fd, data)
    return fd


def through_mapping(path, rng):
    with open(path, "r+b") as file, mmap.mmap(file.fileno(), 0) as mapping:
        mapping[0] = rng.randrange(256)


def replace(path, rng):
    os.close(write(path + b".tmp", content(rng), os.O_CREAT | os.O_EXCL))
    os.rename(path + b".tmp", path)


def through_descriptor(path, rng):
    fd = write(path, b"", 0)
    os.fchmod(fd, rng.choice([0o600, 0o755]))
    os.close(fd)


def remove_tree(path):
    for entry in reversed([path, *walk(path)]):
        (os.rmdir if stat.S_ISDIR(os.lstat(entry).st_mode) else os.unlink)(entry)


def change(top, rng, planting=False):
    """Tries one change. Many fail, as they would for any program, and must then leave no trace in the undo."""
    entries = list(walk(top))
    kinds = {path: os.lstat(path).st_mode for path in entries}
    folders = [path for path in entries if stat.S_ISDIR(kinds[path])]
    files = [path for path in entries if stat.S_ISREG(kinds[path])]
    name = os.path.join(rng.choice([top, *folders]), rng.choice(NAMES))
    old, other, file, folder = (rng.choice(paths or [name]) for paths in (entries, entries, files, folders))
    plain = rng.choice(files + folders or [top])
    making = [
        lambda: os.close(write(name, content(rng), os.O_CREAT | os.O_TRUNC)),
        lambda: os.close(write(name, content(rng), os.O_CREAT | os.O_EXCL)),
        lambda: os.mkdir(name),
        lambda: os.mkdir(name, 0o700),
        lambda: os.symlink(rng.choice([b"nowhere", b"a", b".."]), name),
        lambda: os.link(old, name, follow_symlinks=False),
        lambda: os.chmod(plain, rng.choice([0o700, 0o755, 0o555, 0o500] if plain not in files else [0o600, 0o755, 0o444])),
        lambda: os.setxattr(plain, rng.choice(["user.x", "user.y"]), rng.randbytes(rng.randrange(4))),
        lambda: os.mkfifo(name) if rng.random() < 0.3 else None,
    ]
    changing = [
        lambda: os.close(write(file, content(rng), os.O_APPEND)),
        lambda: os.close(write(file, content(rng), os.O_TRUNC)),
        lambda: file in files and os.truncate(file, rng.randrange(50)),
        lambda: file in files and through_mapping(file, rng),
        lambda: through_descriptor(file, rng),
        lambda: replace(file, rng),
        lambda: os.unlink(old),
        lambda: os.rmdir(folder),
        lambda: folder in folders and remove_tree(folder),
        lambda: os.rename(old, name),
        lambda: os.rename(folder, name),
        lambda: os.rename(old, other),
        lambda: libc.renameat2(-100, old, -100, other, 2),
        lambda: os.removexattr(plain, "user.x"),
        lambda: os.chown(old, rng.randrange(3), rng.randrange(3), follow_symlinks=False),
        lambda: os.utime(old, (1, rng.randrange(10**9)), follow_symlinks=False),
    ]
    try:
        rng.choice(making if planting else making + changing)()
    except (OSError, ValueError):
        pass


def describe(top):
    described, first_names = {}, {}
    for path in walk(top):
        status = os.lstat(path)
        fields = [oct(status.st_mode), f"{status.st_uid}:{status.st_gid}"]
        if stat.S_ISREG(status.st_mode):
            with open(path, "rb") as file:
                fields.append(hashlib.sha1(file.read()).hexdigest()[:12])
        if stat.S_ISLNK(status.st_mode):
            fields.append(repr(os.readlink(path)))
        else:
            fields += [f"{name}={os.getxattr(path, name).hex()}" for name in sorted(os.listxattr(path))]
        name = repr(os.path.relpath(path, top))[2:-1]
        if first_names.setdefault(status.st_ino, name) != name:
            fields.append(f"one with {first_names[status.st_ino]}")
        described[name] = " ".join(fields)
    return described


def main(command, first, second="0"):
    if command == "describe":
        return print(json.dumps(describe(os.fsencode(first))))
    if command == "plant":
        for index in range(int(second)):
            os.mkdir(f"tree{index}")
    for top in sorted(os.listdir(b".")):
        rng = random.Random(f"{command} {first} {top}")
        for _ in range(14 if command == "plant" else rng.randrange(1, int(second))):
            change(top, rng, command == "plant")


main(*sys.argv[1:])
