"""Settings for a process that runs many small threads. The server applies them as it starts."""

import ctypes
import gc
import platform

import scipy.linalg  # noqa: F401  SciPy brings its own BLAS, which must be loaded to be limited
from threadpoolctl import threadpool_limits

_M_ARENA_MAX = -8  # from glibc's malloc.h


def apply() -> None:
    """docs/speed.md says what each is worth."""
    threadpool_limits(1, user_api="blas")
    if glibc := _glibc():  # or each thread gets a pool of memory of its own
        glibc.mallopt(_M_ARENA_MAX, 2)
    # A run makes thousands of short-lived records. At Python's own thresholds, they are collected far too often.
    gc.set_threshold(20_000, 10, 10)


def return_memory() -> None:
    """An idle process neither collects cycles nor hands free memory back to the system."""
    gc.collect()
    if glibc := _glibc():
        glibc.malloc_trim(0)


def _glibc() -> ctypes.CDLL | None:
    return ctypes.CDLL(None) if platform.libc_ver()[0] == "glibc" else None
