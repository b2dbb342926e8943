"""Meta-analysis of 2×2 tables: studies and a scenario go in, an analysis comes out.

The names below and those of `sensitivity` are the whole public interface. Other submodules may change.
"""

from metabayes_core.analysis import Analysis, analyze
from metabayes_core.base.errors import InputError
from metabayes_core.examples import load_example
from metabayes_core.files import read_project, read_studies
from metabayes_core.scenario import Scenario
from metabayes_core.studies import Studies

__all__ = ["Analysis", "InputError", "Scenario", "Studies", "analyze", "load_example", "read_project", "read_studies"]
