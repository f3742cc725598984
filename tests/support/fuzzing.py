"""Feed mutated files to our readers. Anything but a refusal in our own words is a crash.

`python -m tests.support.fuzzing MINUTES [READER...]` runs for that long, from a new seed each
time. The readers and their files are in `tests.support.seeds`.
"""

import gzip
import io
import random
import re
import sys
import time
import traceback
import zipfile
from pathlib import Path
from tempfile import mkdtemp

from quakerisk.errors import InputError, QuakeriskError, TooLargeError
from tests.support import seeds

_TOKENS = [
    *(b'"', b",", b";", b"\n", b"\r", b"\t", b"\\", b"[", b"]", b"{", b"}", b":", b"<", b">", b" "),
    *(b"\0", b"\xff", b"\xe2\x88\x92", b"-", b".", b"0", b"1e999", b"1e-320", b"9" * 30, b"nan"),
    *(b"null", b"true", b"[]", b"{}", b'"\\ud800"', b"lat", b"Total", b"sep=", b"/", "٣".encode()),
    *(b"\xff\xff\xff\x7f", b"\xff" * 8, bytes(4), b"9" * 5000),
]
_WORD = re.compile(rb"-?[\w.]+")
_BLOCKS = (4096, 16 * 1024, 64 * 1024)
_PYTHONS_WORDS = re.compile(
    r"[a-z](Error|Exception)\b|Traceback|Errno|NoneType|<class |object (is not|has no|of type)"
    r"|could not convert|invalid literal|index out of|not subscriptable|unhashable|codec can't"
    r"|unsupported operand|values to unpack|argument must be|math (domain|range)|division by zero"
    r"|Expecting (value|property|'.' delimiter)|Extra data|\(char \d+\)|not well-formed"
    r"|indices must be|inhomogeneous|Exceeds the limit|while decompressing|Bad (CRC|magic)"
)


def _repacked(data, chance):
    with (
        zipfile.ZipFile(io.BytesIO(data)) as old,
        zipfile.ZipFile(buffer := io.BytesIO(), "w") as new,
    ):
        names = old.namelist()
        chosen = chance.choice([name for name in names if name.startswith("xl/")] or names)
        for name in names:
            new.writestr(
                name, _mutated(old.read(name), chance) if name == chosen else old.read(name)
            )
    return buffer.getvalue()


def _place(data, chance):
    """A large file's header, footer and block ends would seldom be hit by luck."""
    spots = [0, len(data), *(size for size in _BLOCKS if size < len(data))]
    near = chance.choice(spots) + chance.randint(-300, 300)
    return near if 0 <= near <= len(data) else chance.randrange(len(data) + 1)


def _mutated(data, chance):
    if data.startswith(b"\x1f\x8b") and chance.random() < 0.8:
        return gzip.compress(_mutated(gzip.decompress(data), chance), 1)
    if data.startswith(b"PK") and chance.random() < 0.8:
        return _repacked(data, chance)
    # In a binary file, a change of length would only ever break its offsets.
    in_place = b"\0" in data and chance.random() < 0.8
    for _ in range(chance.choice((1, 1, 2, 5))):
        at, other = chance.randrange(len(data) + 1), chance.randrange(len(data) + 1)
        at = _place(data, chance) if chance.random() < 0.3 else at
        part = chance.choice(
            (chance.choice(_TOKENS), chance.randbytes(1), data[other : other + 30], b"")
        )
        end = at + (len(part) if in_place else chance.choice((0, 1, len(part), 6, 60)))
        if not in_place and chance.random() < 0.3 and (word := _WORD.search(data, at)):
            at, end = word.span()
        data = data[:at] + part + data[end:]
    return data


def _frames(error):
    return traceback.extract_tb(error.__traceback__)


def _is_ours(error):
    """Whether a `raise` of ours worded an error, and not Python or a library."""
    last = _frames(error)[-1:]
    ours = last and "/quakerisk/" in last[0].filename and ".venv" not in last[0].filename
    return isinstance(error, QuakeriskError) or (ours and last[0].line.startswith("raise"))


def foreign_words(error):
    """Return any part of a refusal that is Python's or a library's own error text."""
    text, cause = " ".join([error.message, *(each for _, each in error.more)]), error
    while cause := cause.__context__:
        theirs = str(getattr(cause, "msg", cause))
        if len(theirs) > 12 and theirs in text and not _is_ours(cause):
            return theirs
    return (found := _PYTHONS_WORDS.search(text)) and found[0]


def _crash(read, data):
    """Return the place and the words of what went wrong with one file, or None."""
    try:
        result = read(data)
    except KeyboardInterrupt:
        raise
    except BaseException as error:
        if isinstance(error, InputError | TooLargeError) and not foreign_words(error):
            return None
        ours = [f for f in _frames(error) if "quakerisk" in f.filename and "venv" not in f.filename]
        last = (ours or _frames(error))[-1]
        return f"{last.filename}:{last.lineno}", repr(error)[:300]
    # A portfolio's summary holds the reasons of rejected rows, and a library comes with warnings.
    said = str(result[-1]) if isinstance(result, tuple) else ""
    found = _PYTHONS_WORDS.search(said)
    return found and (found[0], said[max(found.start() - 150, 0) : found.end() + 150])


def crashes(seed, cases=None, seconds=None, readers=None):
    """Return the number of cases run, and each distinct crash with an input that causes it."""
    chance, found = random.Random(seed), {}
    readers = list((readers or seeds.collected()).values())
    count, deadline = 0, time.monotonic() + (seconds or 1e9)
    while count != cases and time.monotonic() < deadline:
        read, files = readers[count % len(readers)]
        count += 1
        weights = [1 if len(each) < seeds.LARGE else len(files) / 30 for each in files]
        data = _mutated(chance.choices(files, weights)[0], chance)
        if crash := _crash(read, data):
            found.setdefault(crash[0], (crash[1], data))
    return count, found


if __name__ == "__main__":
    seed, everything = random.randrange(10**6), seeds.collected()
    chosen = {name: everything[name] for name in sys.argv[2:] or everything}
    count, found = crashes(seed, seconds=60 * float(sys.argv[1]), readers=chosen)
    folder = found and mkdtemp(prefix="crashes-")
    for index, (place, (error, data)) in enumerate(found.items()):
        (path := Path(folder, str(index))).write_bytes(data)
        print(place, error, path, sep="\n  ")
    print(f"seed {seed}: {count:,} files, {len(found)} crashes")
    sys.exit(bool(found))
