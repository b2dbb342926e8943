"""One colour for each idea, and what every chart shares."""

from enum import StrEnum
from typing import Any, NamedTuple

Records = list[dict[str, Any]]
FONT_SIZE = 13


class Ink(StrEnum):
    """After Okabe and Ito's colour-blind palette, at a lightness that shows on white and on near-black.

    'currentColor' is the page's own text colour, so it follows the theme with no redraw.
    """

    OBSERVED = "currentColor"
    SHRUNK = "#2580d0"
    SHRUNK_BAND = "#2580d02e"
    POOLED = "#d55e00"
    PREDICTED = "#009468"
    HETEROGENEITY = "#b660a0"
    PLUG_IN = "#b5830a"
    ALERT = "#dc3a62"  # harm, a miss or a failure; always with a shape or a word of its own
    REFERENCE = "#84888f"
    SLATE = "#787c84"
    QUIET = "var(--quiet, #62666d)"  # for text, which needs a shade of its own in each theme
    EXCLUDED = "#8c9099b0"
    BUBBLE = "#7a7f8890"
    UNAFFECTED = "#8c909970"
    FAINT = "#8c909938"


class Drawing(NamedTuple):
    """A kind of chart: a Vega-Lite specification with its parameters and data sets left open."""

    name: str
    template: dict[str, Any]


class Margins(NamedTuple):
    left: int
    right: int
    top: int
    bottom: int


class Figure(NamedTuple):
    """A drawing, filled in. `height` is that of the plot alone, in pixels.

    If the figure is `clickable`, a click on a mark reports its record's `key`. With `heights`, the browser picks the
    height between those two that fills its window. A `foot` continues the drawing below, and stays in view.
    """

    drawing: Drawing
    params: dict[str, Any]
    data: dict[str, Records]
    description: str
    height: int
    margins: Margins
    clickable: bool = False
    heights: tuple[int, int] | None = None
    foot: "Figure | None" = None

    @property
    def spec(self) -> dict[str, Any]:
        """The Vega-Lite specification, with everything but the width and the data."""
        template = self.drawing.template
        params = [
            param | {"value": self.params[param["name"]]} if param["name"] in self.params else param
            for param in template["params"]
        ]
        height = self.margins.top + self.height + self.margins.bottom
        return template | {"params": params, "height": height, "padding": self.margins._asdict()}
