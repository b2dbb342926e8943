"""A map of the result over two assumptions, in words."""

import numpy as np

from metabayes_core.assumptions import assumption
from metabayes_core.base.text import percent
from metabayes_core.likelihoods.missing import EVERYONE
from metabayes_core.measures import MEASURES, effect, is_ratio
from metabayes_core.sensitivity.maps import MapSide, ResultMap


def step_name(side: MapSide, value: float) -> str:
    if side.path.startswith("missing."):
        return {0: "none", EVERYONE: "all"}.get(value, f"×{value:g}")
    return percent(value) if assumption(side.path).unit == "percent" else f"×{value:g}"


def map_verdict(surface: ResultMap) -> str:
    """How far the estimate moves, and whether the conclusion does."""
    measure, level = surface.corner.measure, percent(surface.corner.level)
    null = 1 if is_ratio(measure) else 0
    sides = {
        f"lies below {null}": surface.upper < 0,
        f"includes {null}": (surface.lower <= 0) & (surface.upper >= 0),
        f"lies above {null}": surface.lower > 0,
    }
    seen = [side for side, where in sides.items() if where.any()]
    low, high = (effect(float(end(surface.median)), measure) for end in (np.nanmin, np.nanmax))
    moves = f"stays at {low}" if low == high else f"runs from {low} to {high}"
    verdict = f"On this map the pooled {MEASURES[measure].name} {moves}{' points' if measure == 'RD' else ''}. "
    has_gaps = np.isnan(surface.median).any()
    if len(seen) > 1:
        verdict += f"The conclusion changes along the thick line, where the {level} interval reaches {null}."
    else:
        verdict += f"Its {level} interval {seen[0]} {'wherever there is a result' if has_gaps else 'everywhere'}."
    if has_gaps:
        verdict += " Grey cells have none: the counts rule those values out, or set no limit to the effect."
    return verdict
