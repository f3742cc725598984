"""Set glibc's allocator for work on arrays. An operator's own `MALLOC_` variables come first."""

import ctypes
import os
import platform

from quakerisk.settings import MIB

_M_ARENA_MAX = -8  # from malloc.h


def tune_allocator() -> None:
    """The variables reach this process's children. It reads none itself after its start."""
    if platform.libc_ver()[0] != "glibc":
        return
    # A chunk's middling arrays come and go by the thousand. Without these, glibc hands each back
    # to the kernel, and pays to have it cleared again.
    os.environ.setdefault("MALLOC_MMAP_THRESHOLD_", str(4 * MIB))
    os.environ.setdefault("MALLOC_TRIM_THRESHOLD_", str(64 * MIB))
    # With an arena each, threads keep what they have freed from one another: 300 MB in all.
    if "MALLOC_ARENA_MAX" not in os.environ:
        os.environ["MALLOC_ARENA_MAX"] = "1"
        ctypes.CDLL(None).mallopt(_M_ARENA_MAX, 1)
