"""Columns that hold published effects. An estimate lies between its limits, and a standard error agrees with them."""

import re
from collections.abc import Sequence
from typing import NamedTuple, TypeAlias

import numpy as np

from metabayes_core.base.arrays import Flags, Floats
from metabayes_core.files import vocabulary as terms
from metabayes_core.files.sample import Sample, mostly
from metabayes_core.files.vocabulary import measure_in, mentions, said

Effect: TypeAlias = dict[str, int]  # columns by role: first the estimate, and then its precision
ESTIMATES = ("ratio", "log_ratio", "smd", "effect")  # the last could be a ratio or its log
CONTINUOUS = "A review of continuous outcomes alone (means, SDs or their differences) is beyond this program."
_LOG = r"\b(se ?)?(log|ln)(a?or|rr|hr|irr|odds)?\b"
_STARTS_WITH_NUMBER = re.compile(r"(a?(OR|RR|HR|IRR))?\W{0,3}\d")
_ABOUT_MEASURE = re.compile(r"\b(measure|metric|sm|effect|type|estimate|statistic|ratio)\b")
_LIMIT = r"\b(ci)?({0})\b|\b(ci|or|rr|hr|conf) ({1})\b|\d%? ({1})$|^({1})( ci| \d+%?)*$"
_PRECISIONS = {
    "ci_level": r"^(ci|conf|confidence) level( %)?$",
    "se": r"\bse(i|te|es|log\w*|ln\w*)?\b|st(andar)?d ?err",
    "variance": r"^(vi|v)\b|\b(var|variance)\b",
    "lower": _LIMIT.format("lower|lci|lcl|ll|lb|l 95", "lo|low|l|start"),
    "upper": _LIMIT.format("upper|uci|ucl|ul|ub|u 95", "up|hi|high|u|end"),
}


class _Limits(NamedTuple):
    """How well two limits suit an estimate, best last. `is_linear` says that it is midway between them, as a log is."""

    is_inside: bool
    is_centred: bool
    nearness: int
    is_linear: bool
    width: tuple[float, ...]
    columns: list[tuple[str, int]]


def find_ratios(header: Sequence[str], sample: Sample) -> list[Effect]:
    """Each estimate that comes with its precision, unless the values vouch better for another use of its columns."""
    kinds = {n: kind for n, text in enumerate(header) if (kind := _kind(text))}
    kinds = {n: kind for n, kind in kinds.items() if any(map(_STARTS_WITH_NUMBER.match, sample.cells[n]))}
    common = {kind: n for n, kind in kinds.items() if kind == "ci_level"}
    is_ratio = np.ones(len(sample.studies), dtype=bool)
    for n, text in enumerate(header):
        is_headed = n not in kinds and _ABOUT_MEASURE.search(said(text))
        if is_headed and mostly([len(cell) < 40 and bool(measure_in(cell)) for cell in sample.cells[n] if cell]):
            common["measure"], is_ratio = n, ~np.isin(list(map(measure_in, sample.cells[n])), ("SMD", "MD"))
    estimates = [n for n, kind in kinds.items() if kind in ESTIMATES][:40]
    claims = [claim for n in estimates if (claim := _claim(n, kinds, header, sample, is_ratio))]

    def is_beaten(merit: tuple[bool, ...], effect: Effect) -> bool:
        rivals = [other for better, other in claims if better > merit and ("smd" in other) == ("smd" in effect)]
        return any(not merit[0] or set(effect.values()) & set(other.values()) for other in rivals)

    return [effect | common for merit, effect in claims if not is_beaten(merit, effect)]


def _kind(heading: str) -> str:
    text, measure = said(re.sub(r"(?i)\bse ?(\^ ?2|²|squared)", "variance", heading[:100])), measure_in(heading)
    if re.search(r"\blog (2|10)\b|reduction|^1 (se|v)|\binv(erse)? (se|v)", text):
        return ""
    if precision := next((role for role, pattern in _PRECISIONS.items() if re.search(pattern, text)), ""):
        return precision
    if measure in ("SMD", "MD"):
        return "smd" if measure == "SMD" else ""
    if re.search(_LOG, text) and (measure or re.search("odds|risk|ratio|effect", text)):
        return "log_ratio"
    if measure or re.search(r"\bratio\b|\b(rr|hr)\b", text):
        return "ratio"
    if re.search(r"^(yi?|te|beta|risk)$|(?<!\bp )\b(es|value|est|estimate|effect|coef\w*)\b", text):
        return "effect"
    return "interval" if re.search(r"\bci\b|confidence|^95%", text) else ""


def _claim(
    n: int, kinds: dict[int, str], header: Sequence[str], sample: Sample, is_ratio: Flags
) -> tuple[tuple[bool, ...], Effect] | None:
    """An estimate's columns, and their merits: they fit, the limits are centred, it is named, they follow it."""
    kind, estimate = kinds[n], sample.numbers(n)[0]
    limits = _best_limits(n, kinds, sample, np.where(is_ratio, estimate, np.nan) if kind == "effect" else estimate)
    spread = _best_spread(n, kinds, header)
    if kind == "effect":
        is_log = np.any(estimate[is_ratio] < 0) or (spread and said(header[n]) in ("yi", "y", "te", "beta"))
        if limits.is_inside or not spread:
            kind = "log_ratio" if limits.is_linear else "ratio"
        elif is_log:
            kind = "log_ratio"
    for role, m in spread.items():
        se = np.abs(sample.numbers(m)[0]) ** (0.5 if role == "variance" else 1)
        disagrees = limits.is_inside and mostly(np.abs(np.array(limits.width) / 3.92 - se) > 0.01 + se / 4)
        # The SE beside a ratio may be the ratio's own, or that of its log.
        if not re.search(_LOG, said(header[m])) if kind == "ratio" else disagrees:
            spread = {}
    if not (spread or limits.width):
        return None
    precision = (dict(limits.columns) if limits.is_inside or not spread else {}) | spread
    is_next = limits.is_inside and limits.nearness >= -1
    merit = (limits.is_inside or bool(spread), limits.is_centred or bool(spread), kinds[n] != "effect", is_next)
    return merit, {kind: n} | precision


def _best_limits(n: int, kinds: dict[int, str], sample: Sample, estimate: Floats) -> _Limits:
    """Columns that are called limits, or any two just after the estimate that it is centred between."""
    uppers = [m for m, kind in kinds.items() if kind == "upper"]
    called = [
        (m, min(uppers, key=lambda u: abs(u - m - 0.6))) for m, kind in kinds.items() if uppers and kind == "lower"
    ]
    called += [(m, m + 1) for m, kind in kinds.items() if kind == "interval" and kinds.get(m + 1, kind) == kind]
    whole = [(m, m) for m, kind in kinds.items() if kind == "interval" or m == n]
    best = _Limits(False, False, -(10**6), False, (), [])
    for low, high in (*whole, *called, *((m, m + 1) for m in range(n + 1, n + 5))):
        if high not in sample.columns:
            continue
        lower, upper, columns = sample.numbers(low)[0], sample.numbers(high)[0], [("lower", low), ("upper", high)]
        if low == high:
            lower, upper = sample.numbers(low)[1:] if low == n else sample.numbers(low)[:2]
            columns = [] if low == n else [("interval", low)]
        given = np.isfinite(lower + upper + estimate)
        a, x, b = lower[given], estimate[given], upper[given]
        with np.errstate(all="ignore"):
            linear, logged = np.abs(a + b - 2 * x) / (b - a), np.abs(np.log(a * b / x**2)) / np.log(b / a)
        is_inside = mostly((a <= x) & (x <= b))
        is_centred = is_inside and mostly((logged if kinds[n] == "ratio" else np.fmin(linear, logged)) < 0.1)
        is_linear = bool(np.any(a < 0)) or mostly(logged > 0.05 + 2 * linear, 0.6)
        is_called = (low, high) in (*whole, *called) and (is_inside or low != n or kinds[n] != "effect")
        if (is_centred and len(x) > 1) or (is_called and len(x)):
            nearness = -(low - n if low >= n else 100 + n - low)
            limits = _Limits(is_inside, is_centred, nearness, is_linear, tuple(upper - lower), columns)
            best = max(best, limits)
    return best


def _best_spread(n: int, kinds: dict[int, str], header: Sequence[str]) -> Effect:
    """The standard error or variance that names nothing but this estimate, and of several the next."""
    own, merits = set(said(header[n]).split()), {}
    for m in (m for m, kind in kinds.items() if kind in ("se", "variance")):
        words = set(said(header[m]).replace("effect size", "").split())
        foreign = " ".join(word for word in words - own if not re.search(f"{_LOG}|^(se|v|st|err|of)", word))
        if not mentions(foreign, terms.TRAITS, terms.TOTALS) and measure_in(header[m]) in ("", measure_in(header[n])):
            merits[m] = (len(words & own), -len(foreign.split()), m > n, kinds[m] == "se" and m - n < 3, -abs(m - n))
    return {kinds[m]: m for m in sorted(merits, key=merits.__getitem__)[-1:]}
