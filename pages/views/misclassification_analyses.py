"""The analyses that the misclassification page compares. They exist whether or not any error rate is set."""

from metabayes_core import Analysis, InputError, Scenario
from pages.session import changes
from pages.session.results import variation
from pages.session.state import Workspace


def adjusted(space: Workspace) -> Analysis:
    """The current analysis or, with misclassification off, the one that has it on with every rate at 0."""
    if space.scenario.misclassification:
        return under(space, space.scenario)
    return under(space, changes.with_measure(space.scenario, "OR", space.studies).fitted(misclassification={}))


def recorded(space: Workspace) -> Analysis:
    """The same likelihood, with the counts taken as they are."""
    return under(space, adjusted(space).scenario.replace(misclassification=None))


def under(space: Workspace, scenario: Scenario) -> Analysis:
    if isinstance(outcome := variation(space, scenario), InputError):
        raise InputError(str(outcome))
    return outcome
