"""The sensitivity table in words, for the page, the report and the workbook."""

from collections.abc import Sequence

from metabayes_core import Analysis, Scenario
from metabayes_core.base.text import capitalized, counted, listed, percent, shortened
from metabayes_core.measures import MEASURES, effect
from metabayes_core.sensitivity.scenarios import ScenarioResult
from pages.wording.assumptions import departures
from pages.wording.numbers import bounds, figure, span

MAIN = "Main analysis"
MEDIANS = "Estimates and σ, the spread of the true effects, are posterior medians. For ratios, σ is of their logs."


def suggested_name(scenario: Scenario, main: Scenario) -> str:
    changes = "; ".join(departures(scenario, main))
    if not changes:
        return MAIN
    return shortened(changes if changes.startswith("σ") else capitalized(changes), 60)


def what_differs(result: ScenarioResult, main: ScenarioResult) -> str:
    if result is main:
        return "the others are compared with this"
    return "; ".join(departures(result.scenario, main.scenario)) or "nothing, with the table as it is now"


def headings(main: ScenarioResult) -> dict[str, str]:
    """Of the columns of `figures`."""
    measure, level = main.scenario.measure, percent(main.scenario.level)
    return {
        "studies": "Studies",
        "people": "People",
        "estimate": capitalized(MEASURES[measure].name) + (", % points" if measure == "RD" else ""),
        "interval": f"{level} credible interval",
        "sigma": "σ",
        "new": f"{level} range for a new study",
    }


def figures(result: ScenarioResult, main: ScenarioResult) -> dict[str, str]:
    """An estimate of another measure than the heading's says so."""
    if result.analysis is None:
        return dict.fromkeys(headings(main), "–") | {"estimate": "not analyzed"}
    fit, measure = result.analysis.bayes, result.scenario.measure
    estimate = effect(fit.mean.median, measure)
    return {
        "studies": f"{result.analysis.k:,}",
        "people": "–" if result.people is None else f"{result.people:,}",
        "estimate": estimate if measure == main.scenario.measure else f"{measure} {estimate}",
        "interval": span(*bounds(fit.mean), measure),
        "sigma": figure(fit.tau.median),
        "new": span(*bounds(fit.prediction), measure),
    }


def table_rows(results: Sequence[ScenarioResult]) -> list[dict[str, str]]:
    """Plain text by heading. The first result is the main analysis."""
    rows = []
    for result in results:
        main = results[0]
        numbers = {headings(main)[column]: text for column, text in figures(result, main).items()}
        rows.append({"Scenario": result.name, "What differs": what_differs(result, main), **numbers})
    return rows


def footnotes(results: Sequence[ScenarioResult]) -> list[str]:
    """What the columns mean, what is missing and why, and the cautions of each row."""
    return [MEDIANS, *remarks(results)] if results else []


def remarks(results: Sequence[ScenarioResult]) -> list[str]:
    notes = []
    for measure in dict.fromkeys(result.scenario.measure for result in results):
        if measure != results[0].scenario.measure:
            unit = ", in percentage points" if measure == "RD" else ""
            notes.append(f"{measure} is the {MEASURES[measure].name}{unit}.")
    if any(result.analysis and result.people is None for result in results):
        notes.append("People are not counted where a study gives only a ratio.")
    concerned: dict[str, list[str]] = {}
    for result in results:
        for remark in result.analysis.cautions if result.analysis else [f"Not analyzed. {result.refusal}"]:
            concerned.setdefault(remark, []).append(f"“{result.name}”")
    for remark, names in concerned.items():
        others = [name for result in results if (name := f"“{result.name}”") not in names]
        if len(names) > len(others) + 1:
            notes.append(f"Every scenario{f' but {listed(others, 40)}' if others else ''}: {remark}")
        else:
            notes.append(f"{listed(names, 40)}: {remark}")
    return notes


def summary(results: Sequence[ScenarioResult]) -> tuple[str, str]:
    """Which scenarios say something else than the main analysis about no effect, and the limits of that check."""
    main, others = results[0], results[1:]
    if main.analysis is None:
        return f"“{main.name}” cannot be analyzed.", main.refusal
    finding = _finding(main.analysis)
    first = f"In “{main.name}” the credible interval {finding}."
    if not others:
        return first, "Change a setting and keep that too, to see them side by side."
    differing: dict[str, list[str]] = {}
    for result in others:
        if result.analysis and (own := _finding(result.analysis)) != finding:
            differing.setdefault(own, []).append(f"“{result.name}”")
    refused = sum(result.analysis is None for result in others)
    sentences = [f"In {listed(names, 3)} it {own}." for own, names in differing.items()]
    if not differing and refused < len(others):
        sentences.append("So it does in every other result here. Assumptions that no row changes are untested.")
    if refused:
        sentences.append(f"{counted(refused, 'scenario', 'scenarios')} could not be analyzed.")
    return first, " ".join(sentences)


def _finding(analysis: Analysis) -> str:
    lower, upper = bounds(analysis.bayes.mean)
    if lower <= 0 <= upper:
        return "leaves the direction open"
    return f"shows {'fewer' if upper < 0 else 'more'} events with {analysis.studies.names.arm1}"
