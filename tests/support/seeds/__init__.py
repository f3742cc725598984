"""The files that the fuzzer starts from. Each module here is found by itself.

A module's `readers()` returns {name: (read, files)}: a function of bytes, and files that it reads.
Modules may add files to the same name; the first function given for it is used. Every name needs
a small file, and one of at least LARGE bytes that it accepts: some faults show only past a block.
"""

from importlib import import_module
from pkgutil import iter_modules

from tests.support.files import ROOT

CASES = ROOT / "tests" / "cases"
LARGE = 64 * 1024


def cases(*patterns):
    return [path.read_bytes() for each in patterns for path in sorted(CASES.glob(each))]


def collected():
    found = {}
    for module in iter_modules(__path__):
        for name, (read, files) in import_module(f"{__name__}.{module.name}").readers().items():
            found.setdefault(name, (read, []))[1].extend(
                each.encode() if isinstance(each, str) else each for each in files
            )
    return found
