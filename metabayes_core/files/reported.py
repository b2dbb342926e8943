"""A row without counts gives its published effect: which one, of what measure, and on which scale."""

import math
import re
from collections.abc import Callable, Sequence
from statistics import NormalDist

import numpy as np

from metabayes_core.base.arrays import Floats
from metabayes_core.base.errors import Caution, InputError
from metabayes_core.base.text import counted, shortened
from metabayes_core.files.arms import Arm, Comparison
from metabayes_core.files.designs import ADJUSTED
from metabayes_core.files.numerals import numbers_in, rough_value
from metabayes_core.files.questions import Dialogue
from metabayes_core.files.ratios import CONTINUOUS, Effect
from metabayes_core.files.sample import mostly
from metabayes_core.files.table import Table
from metabayes_core.files.vocabulary import key, measure_in
from metabayes_core.files.worksheet import Lines
from metabayes_core.studies import NUMBER, REPORTED_COLUMNS, REPORTED_MEASURES

COUNTS_USED = "Studies that have counts use those"
Cells = dict[str, str]


def add_reported(
    table: Table, comparison: Comparison, outcome: str, columns: dict[str, list[str]], dialogue: Dialogue
) -> list[Effect]:
    """Give their reported effects to the rows that lack counts, or to all if asked. Returns the effects used."""
    effects, pairs = table.ratios, comparison.pairs
    if len(outcomes := {block.outcome for block in table.blocks}) > 1:
        effects = [effect for effect in effects if _outcome_in(table.header[min(effect.values())], outcomes) == outcome]
    lacking = _rows_to_fill(table, effects, pairs, dialogue) if effects else []
    if not any(lacking):
        return []
    blank = [""] * len(table.header)
    rows = [table.rows[pair[0].line] if lacks else blank for pair, lacks in zip(pairs, lacking, strict=True)]
    effects = _chosen_effects(table.header, effects, table.rows, dialogue)
    cells = _reported_cells(table.header, effects, rows, not all(lacking), dialogue)
    for name in list(columns)[1:5]:
        columns[name] = ["" if row or all(lacking) else count for count, row in zip(columns[name], cells, strict=True)]
    reported = {name: [row.get(name, "") for row in cells] for name in ("measure", "smd", *REPORTED_COLUMNS)}
    columns |= {name: column for name, column in reported.items() if any(column)}
    return effects if any(cells) else []


def _outcome_in(heading: str, outcomes: set[str]) -> str:
    """The outcome that a heading names, and of 'death' and 'cardiac death' the longer."""
    named = [outcome for outcome in outcomes if outcome and all(key(word) in key(heading) for word in outcome.split())]
    return max(named, key=len, default="events")


def _rows_to_fill(table: Table, effects: list[Effect], pairs: list[tuple[Arm, Arm]], dialogue: Dialogue) -> list[bool]:
    """To ask for a hazard or rate ratio, or for a ratio that no row needs, is to ask for it in every row."""
    (role, n), *_ = effects[0].items()
    has_counts = np.array([treated.is_reported and base.is_reported for treated, base in pairs], dtype=bool)
    estimates = np.array([rough_value([*numbers_in(table.rows[pair[0].line][n]), ""][0]) for pair in pairs])
    both, answers = has_counts & np.isfinite(estimates), dialogue.answers
    is_all = str(answers.get("measure")).upper() in ("HR", "IRR") or (answers.get("ratio") and has_counts.all())
    use = "ratios" if is_all else "counts"
    if both.any() and (use := dialogue.pick("use", ["counts", "ratios"], use)) == "counts":
        heading = f"'{shortened(table.header[n])}'"
        dialogue.how.append(f"{COUNTS_USED}, and not {heading}.")
        counts = np.array([[*map(rough_value, treated.counts + base.counts)] for treated, base in pairs])
        if role == "ratio" and not (table.is_own_layout or ADJUSTED.search(heading) or _give(counts, estimates)):
            advice = "Check the columns and which arm is the control, or use the ratios instead ('use')."
            dialogue.notes.append(Caution(f"The counts that were read do not give the file's {heading}. {advice}"))
    return [True] * len(pairs) if is_all and use == "ratios" else list(~has_counts | (both & (use == "ratios")))


def _give(counts: Floats, ratios: Floats) -> bool:
    """Whether most rows' events and totals give their ratio, roughly, as one of risks or of odds."""
    a, n, c, m = counts.T
    with np.errstate(all="ignore"):
        gaps = np.abs(np.log([a / n / (c / m) / ratios, a / (n - a) / (c / (m - c)) / ratios])).min(axis=0)
    return not mostly(gaps[np.isfinite(gaps)] > 0.2)


def _chosen_effects(header: Sequence[str], effects: list[Effect], rows: Lines, dialogue: Dialogue) -> list[Effect]:
    """The effect to use, and after it those that stand in for it: the same on another scale, and SMDs."""
    ratios = {header[next(iter(effect.values()))]: effect for effect in sorted(effects, key=lambda e: "ratio" not in e)}
    smds = [ratios.pop(name) for name in list(ratios) if "smd" in ratios[name]][:1]
    if not ratios:
        return smds

    def alike(effect: Effect) -> list[Effect]:
        return [other for other in ratios.values() if other is not effect and _agree(effect, other, rows)]

    first = next(iter(ratios))
    chosen = ratios[
        dialogue.pick("ratio", list(ratios), first if len(alike(ratios[first])) == len(ratios) - 1 else None)
    ]
    others = alike(chosen)
    if "effect" in chosen:
        why = f"'{header[chosen['effect']]}' has no limits and no negative value, so it could hold either. "
        role = {"ratios": "ratio", "logs": "log_ratio"}[dialogue.pick("scale", ["ratios", "logs"], why=why)]
        chosen = {role if name == "effect" else name: n for name, n in chosen.items()}
    if "ratio" in chosen and chosen.keys() & {"se", "variance"}:
        dialogue.notes.append("A ratio's standard error or variance was taken to be that of its logarithm.")
    return [chosen, *others, *smds]


def _agree(effect: Effect, other: Effect, rows: Lines) -> bool:
    """In every row that has both. Two ratios that never meet, as crude and adjusted may not, are not the same."""
    gaps = []
    for row in rows:
        (role, x), (other_role, y) = (next((r, numbers_in(row[n])) for r, n in e.items()) for e in (effect, other))
        if x and y and NUMBER.fullmatch(x[0]) and NUMBER.fullmatch(y[0]):
            a, b = (
                float(v[0]) if r == "ratio" else math.exp(min(float(v[0]), 20)) for r, v in ((role, x), (other_role, y))
            )
            gaps.append(abs(a - b) <= 0.006 + a / 100)
    return all(gaps) and (bool(gaps) or ("ratio" in effect) != ("ratio" in other))


def _reported_cells(
    header: Sequence[str], effects: list[Effect], rows: Lines, has_counts: bool, dialogue: Dialogue
) -> list[Cells]:
    """Each row's cells, under this program's own headings. Only the user can say that a ratio is of another measure."""
    named = next(filter(None, (measure_in(header[n]) for role, n in effects[0].items() if role != "measure")), "")
    levels = [re.search(r"\b(80|90|99) ?%", " ".join(header[n] for n in effect.values())) for effect in effects]
    given = [(effect, level[1] if level else "") for effect, level in zip(effects, levels, strict=True)]
    cells = [next(filter(None, (_cells(effect, row, named, level) for effect, level in given)), {}) for row in rows]
    ratios = [row for row in cells if row and row["measure"] not in ("SMD", "MD")]
    measures = {row["measure"] for row in ratios}
    is_mixed = bool(measures & {"HR", "IRR"}) and (has_counts or len(measures) > 1)
    if "" in measures or is_mixed or (ratios and dialogue.answers.get("measure") is not None):
        why = "The file has effect sizes without counts, and does not name their measure. Only ratios can be pooled. "
        if is_mixed:
            why = "The file has hazard or rate ratios among other results, which pool only if all are taken for one. "
        chosen = dialogue.pick("measure", REPORTED_MEASURES, why=why)
        if measures - {chosen, ""}:
            dialogue.notes.append(Caution(f"Ratios of another kind were taken as {chosen}s, as asked, unconverted."))
        for row in ratios:
            row["measure"] = chosen
    if any(cells) and not (ratios or has_counts):
        raise InputError(f"The file has no counts or ratios. {CONTINUOUS}")
    is_saved = "events1" in header and "smd" in header and "measure" in header
    _convert_scores([row for row in cells if row.get("measure") in ("SMD", "MD")], is_saved, dialogue)
    return cells


def _convert_scores(rows: list[Cells], is_saved: bool, dialogue: Dialogue) -> None:
    """Sign each SMD so that a positive one means more events, if the user says how. Any other difference is dropped."""
    meaning, options = "", ["more events", "fewer events", "leave them out"]
    if smds := [row for row in rows if row["measure"] == "SMD"]:
        meaning = dialogue.pick("higher_score", options, options[0 if is_saved else 2])
    if meaning == "leave them out":
        number = counted(len(smds), "standardized mean difference", "standardized mean differences")
        dialogue.notes.append(f"Left out {number} (SMD): say what a higher score means ('higher_score').")
    if len(rows) > len(smds):
        dialogue.notes.append("Differences of means or of risks cannot be pooled with ratios, and were not read.")
    for row in rows:
        if row["measure"] == "MD" or meaning == "leave them out":
            row.clear()
        elif meaning == "fewer events":
            row["smd"] = _through(lambda d: 0 - d, row["smd"])


def _cells(effect: Effect, row: Sequence[str], measure: str, level: str) -> Cells:
    """An estimate with its standard error or, if it is a ratio, rather with its limits. Nothing if it has neither."""
    cells = {role: numbers_in(row[n]) for role, n in effect.items()}
    role, estimate = next(iter(cells.items()))
    limits = estimate[1:] or cells.get("interval") or cells.get("lower", []) + cells.get("upper", [])
    se = cells.get("se") or [_through(math.sqrt, text) for text in cells.get("variance", [])]
    if not estimate or not (se or len(limits) == 2):
        return {}
    if "ci_level" in effect:
        level = row[effect["ci_level"]].rstrip(" %")
        level = _through(lambda share: 100 * share, level) if level.startswith("0.") else level
    measure = "SMD" if role == "smd" else measure_in(row[effect.get("measure", effect[role])]) or measure
    if measure in ("SMD", "MD"):
        z = NormalDist().inv_cdf(0.5 + (int(level) if level in ("80", "90", "99") else 95) / 200)
        se = se or [_through(lambda lower, upper: (upper - lower) / (2 * z), *limits)]
        return {"measure": measure, "smd": estimate[0], "se": se[0]}
    if len(limits) == 2 and (role == "ratio" or not se):
        three = [text if role == "ratio" else _through(math.exp, text) for text in (estimate[0], *limits)]
        return {"measure": measure, **dict(zip(("ratio", "lower", "upper"), three, strict=True)), "ci_level": level}
    log_ratio = _through(math.log, estimate[0]) if role == "ratio" else estimate[0]
    return {"measure": measure, "log_ratio": log_ratio, "se": se[0]}


def _through(function: Callable[..., float], *texts: str) -> str:
    """What is not a number, or is out of range, is marked for the row's check to refuse."""
    try:
        return f"{function(*map(float, texts)):.8g}"
    except (ValueError, OverflowError):
        return f"{texts[0]}?"
