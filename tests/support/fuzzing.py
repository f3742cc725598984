"""Feed mutated files to our parsers. Anything but a clear refusal is a crash.

`python -m tests.support.fuzzing MINUTES` runs for that long, from a new seed each time.
"""

import gzip
import io
import json
import random
import sys
import time
import traceback
import zipfile

import polars as pl

from quakerisk.errors import InputError, TooLargeError
from tests.support import libraries, local, saving
from tests.support.files import EXAMPLE

_TOKENS = [
    *(b'"', b",", b";", b"\n", b"\r", b"\t", b"\\", b"[", b"]", b"{", b"}", b":", b"<", b">", b" "),
    *(b"\0", b"\xff", b"\xe2\x88\x92", b"-", b".", b"0", b"1e999", b"1e-320", b"9" * 30, b"nan"),
    *(b"null", b"true", b"[]", b"{}", b'"\\ud800"', b"lat", b"Total", b"sep=", b"/", "٣".encode()),
]


def _seeds():
    table = pl.read_csv(EXAMPLE, n_rows=4).with_columns(level2=pl.lit("torsion"))
    values = {"xs": [0.01, 0.1, 1], "ys": [0.05, 0.004, 6e-5]}
    curves = [{"imt": {"value": "PGA"}, "data": [{"component": "Total", "values": values}]}]
    reply = {
        "request": {"latitude": 34, "longitude": -118, "vs30": 760},
        "response": {"hazardCurves": curves},
    }
    hazards = [
        "lon,lat,0.01,0.1,1\n"
        + "".join(f"{x},{y},0.05,0.004,6e-05\n" for x in (1, 2) for y in (3, 4)),
        "# imt='SA(1.0)', investigation_time=50\n"
        "lon,lat,depth,poe-0.01,poe-0.1,poe-1\n1,2,0,1,0.2,0.01\n",
        "a\nb\n1.0\n0.01\n0.1\n34 -118 0.05 0.004\n",
        "level,rate\n0.01,0.05\n0.1,0.004\n",
        json.dumps(reply),
    ]
    own = [libraries.CSV, libraries.NRML, local.library_from(libraries.CSV)[0].model_dump_json()]
    oed = "Latitude,Longitude,ConstructionCode,OccupancyCode,FloorArea,FloorAreaUnit\n"
    oed += "47,-122,5050,1051,9,12\n"
    return [
        (local.portfolio, [*saving.every_way(table).values(), oed.encode()]),
        (
            lambda data: local.hazard_set({"SA1P0": data}, lat=1, lon=2),
            [text.encode() for text in hazards],
        ),
        (local.library_from, [text.encode() for text in own]),
    ]


def _mutated(data, chance):
    if data.startswith(b"\x1f\x8b") and chance.random() < 0.8:
        return gzip.compress(_mutated(gzip.decompress(data), chance))
    if data.startswith(b"PK") and chance.random() < 0.8:
        with (
            zipfile.ZipFile(io.BytesIO(data)) as old,
            zipfile.ZipFile(buffer := io.BytesIO(), "w") as new,
        ):
            chosen = chance.choice([name for name in old.namelist() if name.startswith("xl/")])
            for name in old.namelist():
                new.writestr(
                    name, _mutated(old.read(name), chance) if name == chosen else old.read(name)
                )
        return buffer.getvalue()
    for _ in range(chance.choice((1, 1, 2, 5))):
        at, other = chance.randrange(len(data) + 1), chance.randrange(len(data) + 1)
        part = chance.choice(
            (chance.choice(_TOKENS), chance.randbytes(1), data[other : other + 30], b"")
        )
        data = data[:at] + part + data[at + chance.choice((0, 1, len(part), 6, 60)) :]
    return data


def crashes(seed, cases=None, seconds=None):
    """Return the number of cases run, and each distinct crash with an input that causes it."""
    chance, found, seeds = random.Random(seed), {}, _seeds()
    count, deadline = 0, time.monotonic() + (seconds or 1e9)
    while count != cases and time.monotonic() < deadline:
        count += 1
        parse, files = chance.choice(seeds)
        data = _mutated(chance.choice(files), chance)
        try:
            parse(data)
        except (InputError, TooLargeError):
            continue
        except KeyboardInterrupt:
            raise
        except BaseException as error:
            ours = [
                f for f in traceback.extract_tb(error.__traceback__) if "quakerisk" in f.filename
            ]
            found.setdefault(f"{ours[-1].filename}:{ours[-1].lineno}", (repr(error)[:300], data))
    return count, found


if __name__ == "__main__":
    seed = random.randrange(10**6)
    count, found = crashes(seed, seconds=60 * float(sys.argv[1]))
    for place, (error, data) in found.items():
        print(place, error, data[:600], sep="\n  ")
    print(f"seed {seed}: {count:,} files, {len(found)} crashes")
    sys.exit(bool(found))
