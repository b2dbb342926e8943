"""A simulation's result in words."""

from metabayes_core.base.text import percent
from metabayes_core.sensitivity.simulation import Simulation


def finding(simulation: Simulation, term: int) -> tuple[str, str]:
    coverage = {method: simulation.scores(method, term)[1].value for method in simulation.intervals}
    honest = sum(simulation.keeps_its_word(method, term) for method in coverage)
    closest = min(coverage, key=lambda method: abs(coverage[method] - simulation.level))
    runs = len(simulation.intervals[closest].estimate)
    return (
        f"In {runs:,} simulated meta-analyses, {honest} of {len(coverage)} methods' "
        f"{percent(simulation.level)} intervals cover the true {'slope' if term else 'average'} at least as often as "
        "they claim.",
        f"The common effect covers it {coverage['Common effect']:.1%} of the time, and DerSimonian-Laird "
        f"{coverage['DerSimonian-Laird']:.1%}. The closest is “{closest}”, at {coverage[closest]:.1%}.",
    )
