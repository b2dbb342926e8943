"""One colour for each idea, and what every chart shares."""

from enum import StrEnum
from typing import Any, NamedTuple

from pages.charts.spec import Spec

Records = list[dict[str, Any]]
FONT_SIZE = 13


class Ink(StrEnum):
    """After Okabe and Ito's colour-blind palette, at a lightness that shows on white and on near-black.

    'currentColor' is the page's own text colour, so it follows the theme with no redraw.
    """

    OBSERVED = "currentColor"
    SHRUNK = "#2580d0"
    POOLED = "#d55e00"
    PREDICTED = "#009468"
    HETEROGENEITY = "#b660a0"
    PLUG_IN = "#b5830a"
    REFERENCE = "#84888f"
    EXCLUDED = "#8c9099b0"
    BUBBLE = "#7a7f8890"
    UNAFFECTED = "#8c909970"
    FAINT = "#8c909938"


class Figure(NamedTuple):
    """A page redraws a chart in place only if its `spec` and `description` stay the same.

    So whatever a slider moves is in `data`.
    """

    spec: Spec
    data: dict[str, Records]
    description: str


def numbered(data: dict[str, Records]) -> dict[str, Records]:
    """Give each record the `KEY`, so that the browser moves the mark it has instead of making a new one."""
    return {name: [{**record, "n": n} for n, record in enumerate(records)] for name, records in data.items()}
