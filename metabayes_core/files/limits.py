"""How large an input may be, and how far it may expand. docs/formats.md states these."""

from metabayes_core.base.errors import InputError
from metabayes_core.studies import MAX_STUDIES

MEGABYTE = 2**20
MAX_BYTES = 20 * MEGABYTE
MAX_LINES = 10 * MAX_STUDIES  # a file may hold several outcomes, and a row for each arm
MAX_ARMS = 2 * MAX_LINES
MAX_COLUMNS = 200
MAX_CELLS = 1_000_000
MAX_UNPACKED = 50 * MEGABYTE
MAX_PARTS = 10_000
MAX_ELEMENTS = 200_000


def at_most(limit: int, number: int, things: str, owner: str = "The file") -> None:
    if number > limit:
        raise InputError(f"{owner} has {number:,} {things}, and the limit is {limit:,}.")
