import numpy as np
import pytest

from metabayes_core.classical.one_table import one_table
from metabayes_core.scenario import Correction
from metabayes_core.studies import Names
from pages.wording.one_table import footnotes, measure_table


@pytest.mark.parametrize(("cells", "is_rough"), [((4, 0, 0, 1), True), ((4, 96, 9, 91), True), ((5, 95, 9, 91), False)])
def test_large_sample_intervals_of_a_sparse_table_are_called_rough(cells, is_rough):
    table = one_table(np.array(cells, dtype=float), Correction(), 0.95)
    assert any("trust the exact interval" in note for note in footnotes(table, "trial")) == is_rough


@pytest.mark.parametrize(
    ("cells", "event_is_bad", "name", "figures"),
    [
        ((56, 14, 48, 32), True, "Relative risk increase", ["33%", "", "8% to 65%"]),  # 0.8 / 0.6, with an SE of 0.1091
        ((56, 14, 48, 32), None, "Relative risk increase", ["33%", "", "8% to 65%"]),
        ((56, 14, 48, 32), False, "Relative benefit increase", ["33%", "", "8% to 65%"]),
        ((48, 32, 56, 14), False, "Relative benefit reduction", ["25%", "", "7% to 39%"]),
    ],
)
def test_a_relative_change_is_named_after_its_direction(cells, event_is_bad, name, figures):
    table = one_table(np.array(cells, dtype=float), Correction(), 0.95)
    lines = measure_table(table, "trial", Names(event_is_bad=event_is_bad))
    assert {line["Measure"]: list(line.values())[1:] for line in lines}[name] == figures
