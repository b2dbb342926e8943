"""The controls for a variance prior."""

from functools import partial

from metabayes_core.assumptions import assumption, parts_of, starting_values
from metabayes_core.base.text import capitalized
from metabayes_core.examples import turner_priors
from metabayes_core.priors import Prior
from metabayes_core.scenario import MeanPrior
from pages.charts.densities import prior_density
from pages.charts.theme import Figure
from pages.controls import fields, widgets
from pages.player import stage
from pages.player.parts import Text
from pages.session import changes
from pages.session.state import Workspace, workspace
from pages.wording.assumptions import prior_meaning
from pages.wording.markup import plain

_TURNER = "turner"
_OTHER_NAMES = {"fixed": "Fixed: you choose σ²", _TURNER: "Turner's, by outcome type"}


def show() -> None:
    scenario = workspace().scenario
    prior_sliders("prior", scenario.prior)
    stage.show("prior_picture", _picture)
    stage.show("prior_meaning", _meaning)


def _picture(space: Workspace) -> Figure:
    return prior_density(space.scenario.prior, space.scenario.measure, size=space.usual_scale)


def _meaning(space: Workspace) -> Text:
    return Text(plain(prior_meaning(space.scenario.prior, space.scenario.measure)), "caption")


def prior_sliders(path: str, prior: Prior) -> None:
    """The family of the prior at `path` in the scenario, and that family's sliders."""
    space = workspace()
    turner = space.memory.get(f"{path}.turner")
    family = _TURNER if turner and turner_priors()[turner] == prior else prior.family
    record = assumption(f"{path}.family")
    offered = {key: capitalized(name) for key, name in (record.choices or {}).items()} | _OTHER_NAMES
    if path != "prior" or not space.scenario.is_ratio:
        del offered[_TURNER]
    widgets.among(record.name, record.field, family, offered, partial(_choose_family, path))
    if turner and family == _TURNER:
        _turner_choices(path, *turner)
    else:
        parameters(path, family)


def parameters(path: str, family: str) -> None:
    """The sliders of one family."""
    for record in parts_of(path, family):
        fields.show(record.field)


def mean_prior() -> None:
    """The sceptical prior has an SD of 0.5 on log ratios, carried over to any other measure."""
    space = workspace()
    presets = {
        "flat": None,
        "sceptical": MeanPrior(sd=space.usual_scale),
        "normal": MeanPrior(sd=2 * space.usual_scale),
    }
    chosen = next((name for name, prior in presets.items() if prior == space.scenario.mean_prior), "normal")
    names = {"flat": "Flat", "sceptical": "Sceptical: large effects are rare", "normal": "Normal"}
    widgets.among(
        "Prior for the mean", "mean_prior", chosen, names, lambda name: changes.set_field("mean_prior", presets[name])
    )


def _turner_choices(path: str, outcome: str, comparison: str) -> None:
    outcomes, comparisons = (list(dict.fromkeys(names)) for names in zip(*turner_priors(), strict=True))
    for label, value, options, apply in (
        ("Outcome type", outcome, outcomes, lambda new: _choose_turner(path, (new, comparison))),
        ("Comparison", comparison, comparisons, lambda new: _choose_turner(path, (outcome, new))),
    ):
        names = {option: capitalized(option) for option in options}
        widgets.among(label, f"{path}.{label}", value, names, apply)
    if workspace().scenario.measure == "RR":
        widgets.hint("These priors were made for odds ratios. They suit risk ratios when events are rare.")


def _choose_turner(path: str, which: tuple[str, str]) -> None:
    workspace().memory[f"{path}.turner"] = which
    changes.set_field(path, turner_priors()[which])


def _choose_family(path: str, family: str) -> None:
    if family == _TURNER:
        _choose_turner(path, next(iter(turner_priors())))
        return
    space = workspace()
    space.memory.pop(f"{path}.turner", None)
    changes.set_field(path, starting_values(path, space.usual_scale, family))
