"""A simulation's result in words."""

from metabayes_core.base.text import percent
from metabayes_core.sensitivity.simulation import Simulation


def finding(found: Simulation, term: int) -> tuple[str, str]:
    coverage = {method: found.scores(method, term)[1].value for method in found.intervals}
    honest = sum(found.keeps_its_word(method, term) for method in coverage)
    closest = min(coverage, key=lambda method: abs(coverage[method] - found.level))
    return (
        f"In {len(found.intervals[closest].estimate):,} simulated meta-analyses, {honest} of {len(coverage)} methods' "
        f"{percent(found.level)} intervals cover the true {'slope' if term else 'average'} at least as often as "
        "they claim.",
        f"The common effect covers it {coverage['Common effect']:.1%} of the time, and DerSimonian-Laird "
        f"{coverage['DerSimonian-Laird']:.1%}. The closest is “{closest}”, at {coverage[closest]:.1%}.",
    )
