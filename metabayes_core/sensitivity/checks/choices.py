"""Would another reasonable analysis change the conclusion?"""

from collections.abc import Sequence

from metabayes_core.base.errors import Idle
from metabayes_core.base.text import counted, listed
from metabayes_core.likelihoods.effects import has_zero
from metabayes_core.sensitivity.checks.finding import Beside, Finding, claimed, figures, shown
from metabayes_core.sensitivity.inquiry import Inquiry
from metabayes_core.sensitivity.sweeps import Sweep, rare_event_methods, what_if

_SPARSE = 1 / 3  # with a zero cell in this share of the tables, the methods for rare events are shown as a result


def choices(inquiry: Inquiry, sweeps: Sequence[Sweep]) -> Finding:
    analysis, found = inquiry.analysis, claimed(inquiry)
    support = f"do show {found}" if found else "support the conclusion"
    if alone := _one_study(inquiry):
        return alone
    varied = [sweep for sweep in sweeps if sweep.outcomes and not sweep.dial.is_bias]
    changes = [change for sweep in varied for change in _changes(inquiry, sweep)]
    methods = rare_event_methods(inquiry)
    differing = {name: outcome for name, outcome in methods.items() if outcome.holds != inquiry.current.holds}
    refused = sum(outcome is None for sweep in varied for outcome in sweep.outcomes.values())
    rest = f" {counted(refused, 'variation', 'variations')} could not be analyzed." if refused else ""

    if changes or differing:
        summary, beside, sentences = "the conclusion depends on how the studies are analyzed", None, []
        if not inquiry.current.holds:
            summary = f"some other analyses {support}"
        if differing:
            results = listed(f"{name} gives {figures(outcome)}" for name, outcome in differing.items())
            verb = "fails" if inquiry.current.holds else "holds"
            sentences.append(f"The conclusion {verb} by the common-effect methods for rare events: {results}.")
        if differing and has_zero(analysis.studies.cells[:, analysis.included]).mean() >= _SPARSE:
            summary = f"methods suited to rare events {'do not confirm it' if inquiry.current.holds else support}"
            beside = Beside("by a method for rare events", next(iter(differing.values())))
        if changes:
            opening = "It also" if differing else "The conclusion"
            sentences.append(f"{opening} changes {listed(dict.fromkeys(changes), len(changes), 'or')}.")
        return Finding("concern", summary, " ".join(sentences) + rest, beside=beside)
    if cautions := [caution for caution in analysis.cautions if not isinstance(caution, Idle)]:
        return Finding("concern", "the analysis comes with a caution", " ".join(cautions) + rest, is_caution=True)
    if not varied:
        return Finding("not assessed", "no choice was varied", "No choice was varied.")
    tried = f"Varied one at a time, none of {len(varied)} choices changed the conclusion."
    if methods:
        tried += f" Nor did {listed(methods, conjunction='or')}, for rare events."
    return Finding("no concern found", "no single choice changes it", tried + rest)


def _one_study(inquiry: Inquiry) -> Finding | None:
    """A lone study may be clear in itself, and the average open only because the prior lets other places differ."""
    analysis = inquiry.analysis
    if analysis.k > 1 or inquiry.current.holds:
        return None
    own = inquiry.judge(analysis.scenario.fitted(prior={"family": "fixed", "tau2": 0}))
    if own is None or not own.holds:
        return None
    unit = "trial" if analysis.is_randomized else "study"
    reason = f"In the {unit} itself, {shown(own)}. How far other places may differ rests wholly on the prior."
    summary = f"one {unit} cannot show how much the effect varies"
    return Finding("concern", summary, reason, beside=Beside(f"in the {unit} itself", own))


def _changes(inquiry: Inquiry, sweep: Sweep) -> list[str]:
    differing = sweep.differing(inquiry.current)
    if sweep.dial.name == "study" and len(differing) > 1:
        tried = "" if len(sweep.outcomes) == inquiry.analysis.included.sum() else "at least "
        return [f"if any one of {tried}{len(differing)} studies is left out ({listed(differing)})"]
    return [what_if(inquiry, sweep.dial, label, outcome) for label, outcome in differing.items()]
