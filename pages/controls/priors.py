"""The controls for a variance prior."""

from functools import partial

import streamlit as st

from metabayes_core.assumptions import assumption, parts_of, starting_values
from metabayes_core.base.text import capitalized
from metabayes_core.examples import turner_priors
from metabayes_core.priors import Prior
from metabayes_core.scenario import MeanPrior
from pages.charts.densities import prior_density, tau_density
from pages.charts.theme import Figure
from pages.controls import fields, widgets
from pages.player import stage
from pages.player.parts import Text
from pages.session import changes
from pages.session.results import Results, results
from pages.session.state import Workspace, workspace
from pages.wording.assumptions import prior_meaning
from pages.wording.markup import plain
from pages.wording.steps import value_text

_TURNER = "turner"
_OTHER_NAMES = {"fixed": "Fixed: you choose σ²", _TURNER: "Turner's, by outcome type"}


def show(with_posterior: bool) -> None:
    """The family is chosen in a menu, which lies in the label's line if there is one slider."""
    prior = workspace().scenario.prior
    family = _family("prior", prior)
    records = [] if family == _TURNER else parts_of("prior", family)
    name = "Turner's" if family == _TURNER else value_text(assumption("prior.family"), family)
    is_inline = len(records) == 1
    with st.container(key="family_inline" if is_inline else "family"):
        menu = st.popover(name if is_inline else f"σ² prior: {name}", type="tertiary", key="family_menu")
    with menu, st.container(width=300):
        _choose("prior", family)
        stage.show("prior_meaning", _meaning)
    for record in records:
        fields.show(record.field, heading="σ² prior:" if is_inline else "")
    stage.show("prior_picture", _picture, with_posterior)


def _picture(space: Workspace, with_posterior: bool) -> Figure:
    now = results(space) if with_posterior else None
    if isinstance(now, Results):
        return tau_density(now.analysis, None, now.frame, height=34)
    return prior_density(space.scenario.prior, space.usual_scale)


def _meaning(space: Workspace) -> Text:
    return Text(plain(prior_meaning(space.scenario.prior, space.scenario.measure)), "caption")


def prior_sliders(path: str, prior: Prior) -> None:
    """The family of the prior at `path` in the scenario, and that family's sliders."""
    family = _family(path, prior)
    _choose(path, family)
    parameters(path, family)


def _family(path: str, prior: Prior) -> str:
    turner = workspace().memory.get(f"{path}.turner")
    return _TURNER if turner and turner_priors()[turner] == prior else prior.family


def _choose(path: str, family: str) -> None:
    space = workspace()
    record = assumption(f"{path}.family")
    offered = {key: capitalized(name) for key, name in (record.choices or {}).items()} | _OTHER_NAMES
    if path != "prior" or not space.scenario.is_ratio:
        del offered[_TURNER]
    widgets.among(record.name, record.field, family, offered, partial(_choose_family, path))
    if family == _TURNER:
        _turner_choices(path, *space.memory[f"{path}.turner"])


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
