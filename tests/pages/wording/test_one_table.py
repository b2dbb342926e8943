import numpy as np
import pytest

from metabayes_core.classical.one_table import one_table
from metabayes_core.scenario import Correction
from pages.wording.one_table import footnotes


@pytest.mark.parametrize(("cells", "is_rough"), [((4, 0, 0, 1), True), ((4, 96, 9, 91), True), ((5, 95, 9, 91), False)])
def test_large_sample_intervals_of_a_sparse_table_are_called_rough(cells, is_rough):
    table = one_table(np.array(cells, dtype=float), Correction(), 0.95)
    assert any("trust the exact interval" in note for note in footnotes(table, "trial")) == is_rough
