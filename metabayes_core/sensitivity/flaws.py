"""Which studies a table marks as flawed, and how large published estimates say that their bias is."""

import math
import re

from metabayes_core.scenario import ColumnRule
from metabayes_core.studies import Studies

_LEVELS = {
    "low": ("low", "adequate"),
    "some": ("some concerns", "some concern", "unclear", "moderate", "no information", "ni", "suboptimal"),
    "high": ("high", "serious", "very high", "critical", "inadequate"),
}
_LEVEL_OF = {word: level for level, words in _LEVELS.items() for word in words}
# "Low" and "High" may also be doses or grades of quality, so either a heading or a rarer word must vouch for them.
_ABOUT_BIAS = re.compile(r"bias|rob(?![a-z])|robins|random|sequence|alloc|conceal|blind|attrition|selective|^d\d$")
_ASIDES = re.compile(r" risk( of bias)?|\(.*\)|[.*†]")
_TELLING_WORDS = {"some concerns", "unclear", "no information"}

# Savović et al. (2018), Table 5: the ratio of odds ratios with its 95% interval, κ and φ.
PRESETS = {
    ("sequence generation", "any outcome"): (0.95, 0.88, 1.03, 0.08, 0.11),
    ("sequence generation", "mortality"): (0.92, 0.75, 1.18, 0.14, 0.14),
    ("sequence generation", "subjective or mixed"): (0.94, 0.84, 1.04, 0.08, 0.11),
    ("allocation concealment", "any outcome"): (0.96, 0.88, 1.03, 0.06, 0.07),
    ("allocation concealment", "mortality"): (0.92, 0.74, 1.13, 0.11, 0.15),
    ("allocation concealment", "subjective or mixed"): (0.95, 0.86, 1.07, 0.10, 0.08),
    ("blinding", "any outcome"): (0.88, 0.81, 0.94, 0.10, 0.12),
    ("blinding", "mortality"): (0.87, 0.73, 1.03, 0.10, 0.10),
    ("blinding", "subjective or mixed"): (0.84, 0.75, 0.95, 0.17, 0.19),
}


def risk_columns(studies: Studies) -> dict[str, list[str | None]]:
    """The risk-of-bias columns, with each row's judgement as 'low', 'some', 'high' or, if there is none, None.

    Most of a column's filled cells must be judgements. The rest are read as blanks, so that none hides the column.
    """
    columns = {}
    for name in studies.columns:
        words = [_ASIDES.sub("", cell.casefold()[:100]).strip() for cell in studies.column(name)]
        given = [word for word in words if word not in ("", "na", "n/a", "nr", "-", "?")]
        is_about_bias = _ABOUT_BIAS.search(name.casefold()) or _TELLING_WORDS.intersection(given)
        are_judgements = 2 * sum(word in _LEVEL_OF for word in given) > len(given)
        if is_about_bias and are_judgements and "quality" not in name.casefold():
            columns[name] = [_LEVEL_OF.get(word) for word in words]
    return columns


def flawed_rule(studies: Studies) -> ColumnRule | None:
    """The studies that are not at low risk of bias overall or, without an overall column, in every domain."""
    columns = risk_columns(studies)
    deciding = [name for name in columns if re.search(r"overall|^risk.of.bias$|^rob ?2?$", name.casefold())][:1]
    deciding = deciding or list(columns)
    if not deciding:
        return None
    column = deciding[0] if len(deciding) == 1 else "study"
    cells = studies.labels if column == "study" else studies.categories(column)
    flawed = (cell for row, cell in enumerate(cells) if any(columns[name][row] != "low" for name in deciding))
    return ColumnRule(column=column, values=tuple(dict.fromkeys(flawed)))


def preset_bias(flaw: str, outcome: str, flatters_below: bool) -> dict[str, float]:
    """The sizes for `study_bias`. The shared part is φ together with the doubt about the ratio itself."""
    ratio, lower, upper, kappa, phi = PRESETS[flaw, outcome]
    shift = math.log(ratio) if flatters_below else -math.log(ratio)
    shared_sd = math.hypot(phi, math.log(upper / lower) / (2 * 1.96))
    return {"shift": round(shift, 3), "shared_sd": round(shared_sd, 3), "own_sd": kappa}
