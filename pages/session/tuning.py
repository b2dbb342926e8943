"""Settings for a process that runs many small threads, however it was started."""

import ctypes
import gc
import platform
import sys

# The first chart needs pandas. Here it is loaded once, before a class's threads can race to do so.
import pandas  # noqa: F401
import scipy.linalg  # noqa: F401  SciPy brings its own BLAS, which must be loaded to be limited
from threadpoolctl import threadpool_limits

_M_ARENA_MAX = -8  # from glibc's malloc.h


def apply() -> None:
    threadpool_limits(1, user_api="blas")
    if platform.libc_ver()[0] == "glibc":  # or each thread gets a pool of memory of its own
        ctypes.CDLL(None).mallopt(_M_ARENA_MAX, 2)
    # A run makes thousands of short-lived records. At Python's own thresholds, collecting them is a fifth of the time.
    gc.set_threshold(20_000, 10, 10)
    # The server gives up the interpreter after each message that it sends, and beside a busy thread it would wait
    # Python's usual 5 ms to get it back. At a tenth of this interval, the switches take a quarter of a class's time.
    sys.setswitchinterval(0.002)
