"""An analysis as a person reads it from Python: with ratios as ratios, and risk differences in percentage points."""

import html
import math
import textwrap
from typing import TYPE_CHECKING, NamedTuple

from metabayes_core.base.text import capitalized, counted, percent, probability
from metabayes_core.measures import MEASURES, effect, natural
from metabayes_core.studies import TOTALS_LAYOUT

if TYPE_CHECKING:
    import pandas as pd

    from metabayes_core.analysis import Analysis

_CLASSICAL = {"REML": "Random effects (REML)", "common": "Common effect", "MH": "Mantel-Haenszel"}


class Summary(NamedTuple):
    """The first line of the `table` is its header."""

    title: str
    table: list[tuple[str, str, str, str]]
    remarks: list[str]

    def as_text(self) -> str:
        first, second, third, _ = (max(map(len, column)) for column in zip(*self.table, strict=True))
        lines = [f"{a:{first}}  {b:>{second}}  {c:{third}}  {d}".rstrip() for a, b, c, d in self.table]
        return "\n".join([textwrap.fill(self.title, 88), *lines, *(textwrap.fill(text, 88) for text in self.remarks)])

    def as_html(self) -> str:
        def line(cells: tuple[str, ...], tag: str) -> str:
            return f"<tr>{''.join(f'<{tag}>{html.escape(cell)}</{tag}>' for cell in cells)}</tr>"

        header, *rows = self.table
        table = line(header, "th") + "".join(line(row, "td") for row in rows)
        remarks = "".join(f"<p>{html.escape(remark)}</p>" for remark in self.remarks)
        # Those classes stop a notebook from taking a dollar sign in a label for mathematics.
        title = f"<p><strong>{html.escape(self.title)}</strong></p>"
        return f'<div class="tex2jax_ignore mathjax_ignore">{title}<table>{table}</table>{remarks}</div>'


def summary(analysis: "Analysis") -> Summary:
    scenario, names, fit = analysis.scenario, analysis.studies.names, analysis.bayes
    measure = scenario.measure
    what = f"{capitalized(MEASURES[measure].name)} of {names.outcome}"
    if measure == "RD":
        what += " in percentage points"
    units = ("set", "sets") if analysis.studies.sets.max() > 1 else ("study", "studies")
    title = f"{what}, {names.arm1} against {names.arm0}: {counted(analysis.k, *units)}"

    def line(
        name: str, value: float | None, lower: float | None, upper: float | None, kind: str
    ) -> tuple[str, str, str, str]:
        ends = (
            effect(-math.inf if lower is None else lower, measure),
            effect(math.inf if upper is None else upper, measure),
        )
        return name, effect(value, measure), " to ".join(ends), kind

    table = [("", "Estimate", f"{percent(scenario.level)} interval", "")]
    for name, part in (("Bayesian mean", fit.mean), ("A new study", fit.prediction)):
        table.append(line(name, part.median, part.lower, part.upper, "credible"))
    for method, name in _CLASSICAL.items():
        if pooled := analysis.classical[method]:
            table.append(line(name, pooled.estimate, pooled.lower, pooled.upper, "confidence"))

    above = fit.mean.p_positive
    side = f"{'above' if above > 0.5 else 'below'} {natural(0, measure):g}"
    remarks = [f"The probability that the mean is {side} is {probability(max(above, 1 - above))}."]
    if analysis.heterogeneity.I2 is not None:
        remarks[0] += f" I² is {analysis.heterogeneity.I2:.0%}."
    remarks += [f"Caution: {caution}" for caution in analysis.cautions]
    if others := len(analysis.notes) - len(analysis.cautions):
        remarks.append(f"See .notes for what was dropped, corrected or assumed ({others}).")
    return Summary(title, table, remarks)


def study_frame(analysis: "Analysis") -> "pd.DataFrame":
    import pandas as pd

    def shown(*values: float | None) -> list[float]:
        return [math.nan if value is None else natural(value, analysis.scenario.measure) for value in values]

    lines = []
    for study, row in zip(analysis.studies.rows, analysis.rows, strict=True):
        a, b, c, d = study.cells
        counts = (None,) * 4 if study.reported else (a, a + b, c, c + d)
        observed: tuple[float | None, ...] = (None,) * 3
        if row.effect is not None and row.se is not None:
            observed = row.effect, *analysis.normal_interval(row.effect, row.se)
        shrunk = (row.shrunk.median, row.shrunk.lower, row.shrunk.upper) if row.shrunk else (None,) * 3
        lines.append([row.study, *counts, *shown(*observed, *shrunk), row.weight or 0.0, str(row.reason or "")])
    effects = ["estimate", "lower", "upper", "shrunk", "shrunk_lower", "shrunk_upper"]
    frame = pd.DataFrame(lines, columns=["study", *TOTALS_LAYOUT, *effects, "weight", "left_out"])
    return frame.astype(dict.fromkeys(TOTALS_LAYOUT, "Int64"))
