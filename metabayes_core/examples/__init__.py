"""The built-in data sets. To add one, put its CSV file in data/ and describe it in catalog.toml."""

import csv
import tomllib
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from metabayes_core.base.errors import InputError
from metabayes_core.base.text import listed
from metabayes_core.files import Sheet
from metabayes_core.priors import LogNormal
from metabayes_core.scenario import Scenario
from metabayes_core.studies import Names, Studies

_FOLDER = Path(__file__).parent


@dataclass(frozen=True)
class Example:
    title: str
    question: str
    source: str
    story: str
    caveat: str
    happens: str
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
        name: Example(
            title=entry["title"],
            question=entry["question"],
            source=entry["source"],
            story=entry["story"],
            caveat=entry.get("caveat", ""),
            happens=entry.get("happens", ""),
            names=Names(**entry["names"]),
            sheet=_sheet(name),
            opening=Scenario.from_dict(entry.get("opening", entry["preset"])),
            preset_name=entry["preset_name"],
            preset=Scenario.from_dict(entry["preset"]),
        )
        for name, entry in catalog.items()
    }


@cache
def turner_priors() -> dict[tuple[str, str], LogNormal]:
    """Priors for σ² of log odds ratios, by outcome and comparison: Turner et al. (2015), Table IV."""
    sheet = _sheet("turner2015_priors")
    return {
        (row["outcome"], row["comparison"]): LogNormal(
            meanlog=float(row["meanlog_tau2"]), sdlog=float(row["sdlog_tau2"])
        )
        for row in (dict(zip(sheet.header, cells, strict=True)) for cells in sheet.rows)
    }


def _sheet(name: str) -> Sheet:
    header, *rows = map(tuple, csv.reader((_FOLDER / "data" / f"{name}.csv").read_text(encoding="utf-8").splitlines()))
    return Sheet(header, tuple(rows))
