"""Methods that need counts, beside studies that report only a ratio."""

import pytest

from metabayes_core import InputError, Studies, analyze
from metabayes_core.sensitivity.observed import small_study_effects
from metabayes_core.sensitivity.simulation import plan_like
from tests.helpers import noted, run, trials

COUNTED = trials((30, 200, 40, 200), (15, 90, 16, 80), (50, 400, 70, 410))
RATIOS = [{"study": f"R{i}", "measure": "OR", "log_ratio": -0.1 * i**2, "se": 0.1 * i} for i in (1, 2, 3)]
MIXED = Studies([*COUNTED.rows, RATIOS[0]])


def test_no_estimate_is_made_from_only_the_studies_with_counts():
    result = run(MIXED)
    assert (result["classical"]["MH"], result["classical"]["peto"]) == (None, None)
    assert noted(result, "need counts", "R1")
    assert not noted(result, "undefined")
    assert run(MIXED, exclude=["R1"])["classical"] == run(COUNTED)["classical"]


def test_egger_needs_no_counts_but_peters_does():
    tests = small_study_effects(analyze(MIXED))
    assert tests.egger.df == 2
    assert tests.peters is None


def test_a_simulation_takes_its_sizes_from_the_studies_with_counts():
    assert plan_like(analyze(MIXED)).sizes == (400, 170, 810)
    with pytest.raises(InputError, match="none of these studies has counts"):
        plan_like(analyze(Studies(RATIOS)))
