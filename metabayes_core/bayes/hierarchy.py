"""The grid engine: any likelihoods, any priors, normal or heavy tails, with or without groups.

It lays out a grid from a normal sketch of the posterior, sweeps it, and checks the result. Wherever the grid or a
rule in σ proves too coarse or too short, it mends that and sweeps again.
"""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from metabayes_core.base.arrays import Floats, log_sum
from metabayes_core.base.errors import InputError, Remedy
from metabayes_core.bayes.grid import Grid, Tabulated
from metabayes_core.bayes.joint import GridJoint
from metabayes_core.bayes.levels import FLOOR, reach_of_step
from metabayes_core.bayes.sketch import Sketch
from metabayes_core.bayes.summary import Fit, has_moment
from metabayes_core.bayes.sweep import Layout, Sweep, sweep
from metabayes_core.bayes.tails import PROPER_PRIOR, Tails, posterior_tails
from metabayes_core.likelihoods.curves import Version
from metabayes_core.scenario import Scenario

_MAX_SWEEPS = 12
_MAX_STRETCH = 16
_MEAN_LIMIT = 8  # an odds ratio of about 3,000
_VISIBLE = 0.01  # a plateau with this share of the posterior moves the end of an interval
_NO_INFORMATION = 1e-3  # a standard error above 30
_COARSE = 0.33  # a point with more of a posterior than this is about one SD from its neighbours


def fit_hierarchy(versions: Sequence[Version], group_names: Sequence[str], scenario: Scenario) -> Fit:
    """Fit one set of likelihoods or, if a shared error rate is uncertain, average the fits over its values."""
    names, group = np.unique(group_names, return_inverse=True)
    bounded = np.array([not likelihood.one_sided for likelihood in versions[0].likelihoods])
    tails = posterior_tails(scenario, int(bounded.sum()), len(set(group[bounded])))
    sketches = [Sketch.of(version.likelihoods, group, scenario) for version in versions]
    sketch = sketches[len(sketches) // 2]
    layout, evidence, result = _converge(versions, sketch, sketches, tails)

    open_group = min(tails.prediction, tails.tau if scenario.mean_prior is None else math.inf)
    group_tails = np.where(np.bincount(group, bounded) > 0, math.inf, open_group)
    mean, prediction, *others = layout.grid.posteriors(
        np.vstack([result.mean_by_node.sum(axis=0), result.prediction, result.groups, result.studies]),
        [tails.mean, tails.prediction, *group_tails, *np.where(bounded, math.inf, tails.prediction)],
        scenario.level,
    )
    groups, studies = others[: len(names)], others[len(names) :]
    information = _information(layout.grid, versions, evidence, result.studies)
    sketch = replace(sketch, v=1 / np.maximum(information, 1e-12))
    if scenario.tail_df:  # a t step acts like a normal one whose variance grows with its own size
        steps = np.array(
            [(study.median or 0) - (groups[g].median or 0) for study, g in zip(studies, group, strict=True)]
        )
        sketch = replace(sketch, v=sketch.v + steps**2 / (scenario.tail_df + 1))
    mass = np.exp(result.log_nodes)
    (tau, tau_quantiles), (group_tau, group_tau_quantiles) = (
        rule.posterior(marginal, scenario.level)
        for rule, marginal in zip((layout.within, layout.between), _marginals(layout, result), strict=True)
    )
    joint = GridJoint(layout, evidence, mass / mass.sum(), tau_quantiles, group_tau_quantiles)
    return Fit(
        mean,
        prediction,
        tau,
        studies,
        np.where(information > 0, sketch.weights(layout.within, layout.between, mass.sum(axis=0)), 0),
        result.log_evidence,
        {
            "mean": Tabulated(layout.grid, result.mean_by_node.sum(axis=0)),
            "prediction": Tabulated(layout.grid, result.prediction),
        },
        joint.draw,
        groups=dict(zip(names.tolist(), groups, strict=True)) if scenario.groups else {},
        group_tau=group_tau if scenario.groups else None,
        group_order=joint.group_order if scenario.groups else None,
        mean_limit=layout.mean_limit,
    )


def _information(grid: Grid, versions: Sequence[Version], evidence: Sequence[Floats], studies: Floats) -> Floats:
    """How sharply each study's log likelihood bends, averaged over its posterior: 1 / variance, if it is normal."""
    log_likelihoods = np.average(evidence, weights=[version.weight for version in versions], axis=0)
    information = -np.vecdot(grid.curvature(log_likelihoods), studies[:, 1:-1])
    return np.where(information > _NO_INFORMATION, information, 0)


def _converge(
    versions: Sequence[Version], sketch: Sketch, sketches: Sequence[Sketch], tails: Tails
) -> tuple[Layout, list[Floats], Sweep]:
    prior, df = sketch.scenario.mean_prior, sketch.scenario.tail_df
    within, between = sketch.rules(tails)
    centres, widths = np.hstack([one.features(within, between) for one in sketches])
    if prior:
        centres, widths = np.append(centres, prior.mean), np.append(widths, prior.sd)

    stretch, limit = 1, None
    for _ in range(_MAX_SWEEPS):
        reach = stretch * (7 * widths + math.hypot(reach_of_step(df) * within.tau[-1], 5 * between.tau[-1]))
        low, high = (centres - reach).min(), (centres + reach).max()
        if limit:
            low, high = min(low, -2 * limit), max(high, 2 * limit)
        grid = Grid.around(centres, widths, centres[0], low, high)
        log_prior = -(((grid.x - prior.mean) / prior.sd) ** 2) / 2 if prior else np.zeros_like(grid.x)
        if limit:
            log_prior = np.where(grid.share_within(limit) > 0, np.log(grid.share_within(limit) + FLOOR), -1e6)
        layout = Layout(grid, sketch.group, log_prior, within, between, df, limit)
        evidence = [np.array([likelihood.log(grid.x) for likelihood in version.likelihoods]) for version in versions]
        result = sweep(layout, evidence, np.array([version.weight for version in versions]))

        mean = result.mean_by_node.sum(axis=0)
        if _spills_over(grid, mean, tails):
            if stretch < _MAX_STRETCH and (prior or not _levels_off(grid, mean)):
                stretch *= 4
            elif prior:
                raise _unbounded_mean()
            else:
                limit = max(_MEAN_LIMIT, math.ceil(2 * abs(centres[0])))
            continue
        if limit and _plateau_share(grid, mean, limit) > _VISIBLE:
            raise _unbounded_mean()
        if (result.studies.sum(axis=1) < 0.999).any():  # a convolution underflowed where it mattered
            break
        coarse = _coarse_points(result)
        within, between = (
            rule.refined(m) for rule, m in zip((within, between), _marginals(layout, result), strict=True)
        )
        if not coarse and within is layout.within and between is layout.between:
            return layout, evidence, result
        centres, widths = np.append(centres, grid.x[coarse]), np.append(widths, grid.spacing[coarse] / 2)
    raise InputError(
        "The studies disagree by far more than this prior for σ² allows (over 35 standard errors), so the posterior "
        "cannot be computed reliably. Allow more heterogeneity.",
        PROPER_PRIOR,
    )


def _marginals(layout: Layout, result: Sweep) -> tuple[Floats, Floats]:
    """The log marginal likelihoods of σ within groups and of σ between them, at their rules' nodes."""
    log_mass = log_sum(result.log_nodes)
    return log_sum(log_mass.T) - layout.within.log_weights, log_sum(log_mass) - layout.between.log_weights


def _spills_over(grid: Grid, mean: Floats, tails: Tails) -> bool:
    """Whether the two end points hold a noticeable part of the mean's posterior, or of its variance."""
    shares = [mean, mean * (grid.x - mean @ grid.x) ** 2] if has_moment(tails.mean, 2) else [mean]
    return any(share[0] + share[-1] > 1e-5 * share.sum() for share in shares)


def _levels_off(grid: Grid, mean: Floats) -> bool:
    """Whether the density at the higher end of the grid has stopped falling."""
    density = mean / grid.spacing
    end, further_in = (0, 3) if density[0] > density[-1] else (-1, -4)
    return bool(density[end] > 0.9 * density[further_in])


def _plateau_share(grid: Grid, mean: Floats, limit: float) -> float:
    """What doubling the limit would add to the posterior, if its density stayed as it is at the limit."""
    outermost = np.flatnonzero(grid.share_within(limit) == 1)[[0, -1]]
    return float(limit * (mean / grid.spacing)[outermost].sum())


def _coarse_points(result: Sweep) -> list[int]:
    masses = np.vstack([result.mean_by_node, result.groups, result.studies])
    totals = masses.sum(axis=1)
    return sorted(set(masses.argmax(axis=1)[(masses.max(axis=1) > _COARSE * totals) & (totals > 1e-3)].tolist()))


def _unbounded_mean() -> InputError:
    return InputError(
        "The posterior is improper: under this likelihood the studies cannot rule out an infinite odds ratio, and the "
        "prior for the mean is flat. That happens when one arm has no events in any study, or when misclassification "
        "could explain the counts at any strength of effect. Give the mean a proper prior.",
        Remedy("Use a wide prior for the mean", {"mean_prior": {"mean": 0, "sd": 2.0}}),
    )
