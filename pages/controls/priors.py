"""The controls for a variance prior."""

import math
from functools import partial

from metabayes_core.base.text import capitalized
from metabayes_core.examples import turner_priors
from metabayes_core.measures import default_scale
from metabayes_core.priors import LogNormal, Prior
from pages.charts.densities import prior_density
from pages.controls import widgets
from pages.player import drafts, figures
from pages.session import changes
from pages.session.state import workspace
from pages.wording.assumptions import FAMILIES, prior_meaning
from pages.wording.numbers import figure

_TURNER = "turner"
_NAMES = {name: capitalized(text) for name, text in FAMILIES.items()} | {
    "fixed": "Fixed: you choose σ²",
    _TURNER: "Turner's, by outcome type",
}
_STEPS = [
    round(step * 10.0**power, 4) for power in (-3, -2, -1) for step in (1, 1.2, 1.5, 2, 2.5, 3, 4, 5, 6, 7, 8)
] + [1, 1.5, 2, 3, 5, 10]
_NO_POOLING = 10_000


def show() -> None:
    scenario = workspace().scenario
    prior_sliders("σ² prior (heterogeneity)", "prior", scenario.prior)
    drafts.follow("prior", picture, every=4)


def picture() -> None:
    scenario = workspace().scenario
    figures.show(prior_density(scenario.prior, scenario.measure, size=workspace().usual_scale), "prior_picture")
    widgets.hint(prior_meaning(scenario.prior, scenario.measure))


def prior_sliders(label: str, path: str, prior: Prior) -> None:
    """The family of the prior at `path` in the scenario, and that family's sliders."""
    space = workspace()
    turner = space.memory.get(f"{path}.turner")
    family = _TURNER if turner and turner_priors()[turner] == prior else prior.family
    offered = {
        key: name for key, name in _NAMES.items() if key != _TURNER or (space.scenario.is_ratio and path == "prior")
    }
    widgets.among(label, f"{path}.family", family, offered, partial(_choose_family, path))
    if turner and family == _TURNER:
        _turner_choices(path, *turner)
    else:
        parameters(path, family)


def parameters(path: str, family: str) -> None:
    """The sliders of one family."""
    space = workspace()
    size = space.usual_scale / default_scale("OR")
    steps = [float(f"{step * size**2:.2g}") for step in _STEPS]
    match family:
        case "half_normal" | "half_cauchy":
            widgets.slider("Scale of σ", f"{path}.scale", 0.01 * size, 2 * size, 0.01 * size)
        case "fixed":
            widgets.ladder("σ²", f"{path}.tau2", [0, *steps, _NO_POOLING], _pooling)
        case "log_normal":
            shift = round(2 * math.log(size))
            widgets.slider("Mean of log σ²", f"{path}.meanlog", -10 + shift, 2 + shift, 0.02)
            widgets.slider("SD of log σ²", f"{path}.sdlog", 0.1, 3, 0.02)
        case "inverse_gamma":
            widgets.ladder("Shape", f"{path}.shape", _STEPS, figure)
            widgets.ladder("Scale of σ²", f"{path}.scale", [step for step in steps if step >= 1e-6], figure)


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
    size = space.usual_scale / default_scale("OR")
    variance = float(f"{0.1 * size**2:.2g}")
    start = {
        "half_normal": {"scale": space.usual_scale},
        "half_cauchy": {"scale": space.usual_scale},
        "fixed": {"tau2": variance},
        "inverse_gamma": {"shape": 1.0, "scale": max(variance, 1e-6)},
        "log_normal": {"meanlog": round(LogNormal().meanlog + 2 * math.log(size), 2)},
    }
    changes.set_field(path, {"family": family, **start.get(family, {})})


def _pooling(tau2: float) -> str:
    return {0.0: "0: complete pooling", _NO_POOLING: "no pooling"}.get(tau2, figure(tau2, 3))
