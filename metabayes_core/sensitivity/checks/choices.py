"""Would another reasonable analysis change the conclusion?"""

from collections.abc import Sequence

from metabayes_core.base.text import counted, listed
from metabayes_core.sensitivity.checks.finding import Beside, Finding, figures
from metabayes_core.sensitivity.inquiry import Inquiry
from metabayes_core.sensitivity.sweeps import Sweep, rare_event_methods, what_if


def choices(inquiry: Inquiry, sweeps: Sequence[Sweep]) -> Finding:
    varied = [sweep for sweep in sweeps if sweep.outcomes and not sweep.dial.is_bias]
    changes = [change for sweep in varied for change in _changes(inquiry, sweep)]
    methods = rare_event_methods(inquiry)
    differing = {name: outcome for name, outcome in methods.items() if outcome.holds != inquiry.current.holds}
    refused = sum(outcome is None for sweep in varied for outcome in sweep.outcomes.values())
    rest = f" {counted(refused, 'variation', 'variations')} could not be analyzed." if refused else ""

    if changes or differing:
        summary, beside, sentences = "the conclusion depends on how the studies are analyzed", None, []
        if differing:
            results = listed(f"{name} gives {figures(outcome)}" for name, outcome in differing.items())
            verb = "fails" if inquiry.current.holds else "holds"
            sentences.append(f"The conclusion {verb} by the common-effect methods for rare events: {results}.")
            beside = Beside("by a method for rare events", next(iter(differing.values())))
        if changes:
            opening = "It also" if differing else "The conclusion"
            sentences.append(f"{opening} changes {listed(dict.fromkeys(changes), len(changes), 'or')}.")
        return Finding("concern", summary, " ".join(sentences) + rest, beside=beside)
    if cautions := inquiry.analysis.cautions:
        return Finding("concern", "the analysis comes with a caution", " ".join(cautions) + rest)
    if not varied:
        return Finding("not assessed", "no choice was varied", "No choice was varied.")
    tried = f"Varied one at a time, none of {len(varied)} choices changed the conclusion."
    if methods:
        tried += f" Nor did {listed(methods, conjunction='or')}, for rare events."
    return Finding("no concern found", "no single choice changes it", tried + rest)


def _changes(inquiry: Inquiry, sweep: Sweep) -> list[str]:
    differing = sweep.differing(inquiry.current)
    if sweep.dial.name == "study" and len(differing) > 1:
        tried = "" if len(sweep.outcomes) == inquiry.analysis.included.sum() else "at least "
        return [f"if any one of {tried}{len(differing)} studies is left out ({listed(differing)})"]
    return [what_if(inquiry, sweep.dial, label, outcome) for label, outcome in differing.items()]
