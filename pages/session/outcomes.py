"""A file's other outcomes, for a report's summary of findings."""

from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from metabayes_core.base.errors import InputError
from metabayes_core.files.reader import Reading, read
from metabayes_core.files.reshape import ALL_OUTCOMES


def other_readings(source: bytes | str | Path, answers: Mapping[str, Any], reading: Reading) -> dict[str, Reading]:
    """Up to 20 more outcomes of the file that gave `reading`, each that can be read with the same answers."""
    readings = {}
    if argument := reading.outcome_argument:
        options, chosen = reading.choices[argument]
        for option in [option for option in options if option not in (chosen, ALL_OUTCOMES)][:20]:
            with suppress(InputError):
                readings[option] = read(source, {**answers, argument: option, "event": None})
    return {option: other for option, other in readings.items() if isinstance(other, Reading)}
