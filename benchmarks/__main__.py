"""`python -m benchmarks [NAME...]` runs the named benchmarks, or all of them."""

import os
import platform
import sys

from benchmarks import (
    earthquake,
    engine,
    events,
    maps,
    million,
    national,
    results,
    scaling,
    single,
    soak,
)
from quakerisk.engine import kernel

PARTS = (engine, single, million, results, maps, scaling, events, earthquake, national, soak)
ALL = {each.__name__.rpartition(".")[2]: each for each in PARTS}

if unknown := set(sys.argv[1:]) - set(ALL):
    sys.exit(f"there is no benchmark {', '.join(unknown)}; there are {', '.join(ALL)}")
machine = f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}"
print(f"{machine}, {'with' if kernel.compiled else 'without'} the kernel")
for name in sys.argv[1:] or ALL:
    print(f"\n{name}: {ALL[name].__doc__}", flush=True)
    ALL[name].run()
