"""Many analyses of the same studies. docs/robustness.md shows how to use the names below."""

from metabayes_core.sensitivity.appraisal import appraise
from metabayes_core.sensitivity.inquiry import Conclusion, Inquiry
from metabayes_core.sensitivity.observed import small_study_effects
from metabayes_core.sensitivity.scenarios import sensitivity_table, specification_curve, usual_scenarios
from metabayes_core.sensitivity.subsets import cumulative, leave_one_out, subgroups
from metabayes_core.sensitivity.sweeps import tornado, verdict
from metabayes_core.sensitivity.tipping import fewest_patients, fewest_studies, tipping_points

__all__ = [
    "Conclusion",
    "Inquiry",
    "appraise",
    "cumulative",
    "fewest_patients",
    "fewest_studies",
    "leave_one_out",
    "sensitivity_table",
    "small_study_effects",
    "specification_curve",
    "subgroups",
    "tipping_points",
    "tornado",
    "usual_scenarios",
    "verdict",
]
