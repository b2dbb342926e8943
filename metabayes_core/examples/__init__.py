"""The built-in data sets. To add one, put its CSV file in data/ and describe it in catalog.toml."""

import csv
import tomllib
from functools import cache
from pathlib import Path

from metabayes_core.base.errors import InputError
from metabayes_core.base.settings import Settings
from metabayes_core.base.text import listed
from metabayes_core.files import Sheet
from metabayes_core.priors import LogNormal
from metabayes_core.scenario import Scenario
from metabayes_core.studies import Names, Studies

_FOLDER = Path(__file__).parent


class Example(Settings):
    """An entry of catalog.toml, which says what the fields mean."""

    title: str
    question: str
    source: str
    story: str
    caveat: str = ""
    printed: tuple[str, ...] = ()
    relative_risks: tuple[float, ...] = ()
    happens: str = ""
    names: Names
    sheet: Sheet
    opening: Scenario
    preset_name: str
    preset: Scenario


def load_example(name: str) -> Studies:
    """Load a built-in data set.

    Parameters
    ----------
    name : str
        Its name in docs/examples.md.

    Returns
    -------
    Studies

    Raises
    ------
    InputError
        If there is no such example. The message lists those that there are.

    Examples
    --------
    >>> load_example("magnesium").labels[-1]
    'ISIS-4 1995'
    """
    if name not in examples():
        raise InputError(f"There is no example named {name!r}. The examples are {listed(examples(), 99)}.")
    example = examples()[name]
    return Studies(example.sheet.check()[0], names=example.names)


@cache
def examples() -> dict[str, Example]:
    catalog = tomllib.loads((_FOLDER / "catalog.toml").read_text(encoding="utf-8"))
    return {
        name: Example(**{"opening": entry["preset"], **entry}, sheet=_sheet(name)) for name, entry in catalog.items()
    }


@cache
def turner_priors() -> dict[tuple[str, str], LogNormal]:
    """Priors for σ² of log odds ratios, by outcome and comparison: Turner et al. (2015), Table IV."""
    return {
        (outcome, comparison): LogNormal(meanlog=float(meanlog), sdlog=float(sdlog))
        for outcome, comparison, meanlog, sdlog in _sheet("turner2015_priors").rows
    }


def _sheet(name: str) -> Sheet:
    header, *rows = map(tuple, csv.reader((_FOLDER / "data" / f"{name}.csv").read_text(encoding="utf-8").splitlines()))
    return Sheet(header, tuple(rows))
