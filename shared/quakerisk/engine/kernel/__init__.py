"""The engine's busiest loops, in C. Installing compiles them if the machine has a compiler.

Each is the twin of numpy code, which says the formula and serves wherever `compiled` is None. The C
files name their twins. Arrays must be contiguous, and of the very type that a function reads.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from types import ModuleType

compiled: ModuleType | None
try:
    compiled = import_module(f"{__name__}._compiled")
except ImportError:
    compiled = None


@contextmanager
def switched_off() -> Iterator[None]:
    """Have the numpy code serve meanwhile, in the whole process."""
    global compiled
    kept, compiled = compiled, None
    try:
        yield
    finally:
        compiled = kept
