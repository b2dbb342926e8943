import pytest
from hypothesis import given
from hypothesis import strategies as some

from metabayes_core import InputError
from metabayes_core.files import Sheet
from metabayes_core.studies import CELLS_LAYOUT, TOTALS_LAYOUT
from pages.session.counts import fractions, tidied, with_count


def sheet_of(layout, *counts):
    return Sheet(("study", *layout), (("A", "1", "9", "1", "9"), ("B", *map(str, counts))))


TRIAL = sheet_of(TOTALS_LAYOUT, 81, 120, 40, 118)


def test_correcting_the_events_holds_the_total_and_the_total_can_be_corrected():
    assert with_count(TRIAL, 1, 0, "18") == sheet_of(TOTALS_LAYOUT, 18, 120, 40, 118)
    assert with_count(TRIAL, 1, 3, " 1,204") == sheet_of(TOTALS_LAYOUT, 81, 120, 40, 1204)


def test_a_case_control_study_holds_its_number_of_cases():
    sheet = sheet_of(CELLS_LAYOUT, 83, 72, 3, 14)
    assert fractions(sheet, 1, of_cases=True) == [83, 86, 72, 86]
    assert with_count(sheet, 1, 0, "80", of_cases=True) == sheet_of(CELLS_LAYOUT, 80, 72, 6, 14)
    with pytest.raises(InputError, match="one arm with nobody"):
        with_count(sheet_of(CELLS_LAYOUT, 2, 0, 3, 14), 1, 0, "0", of_cases=True)


@given(
    layout=some.sampled_from([TOTALS_LAYOUT, CELLS_LAYOUT]),
    cells=some.tuples(*4 * [some.integers(2, 99)]),
    place=some.integers(0, 3),
    step=some.sampled_from([-1, 1]),
    of_cases=some.booleans(),
)
def test_one_number_changes_and_the_other_three_hold(layout, cells, place, step, of_cases):
    def shown(a, b, c, d):
        return [a, a + c, b, b + d] if of_cases else [a, a + b, c, c + d]

    a, b, c, d = cells
    sheet, wanted = sheet_of(layout, *(cells if layout is CELLS_LAYOUT else (a, a + b, c, c + d))), shown(*cells)
    assert fractions(sheet, 1, of_cases) == wanted
    wanted[place] += step
    assert shown(*with_count(sheet, 1, place, str(wanted[place]), of_cases).ready_rows()[1].cells) == wanted


@pytest.mark.parametrize("layout", [TOTALS_LAYOUT, CELLS_LAYOUT])
@pytest.mark.parametrize("order", [(0, 1, 2, 3), (3, 1, 0, 2)])
def test_a_blank_row_is_filled_in_any_order(layout, order):
    sheet = sheet_of(layout, "", "", "", "")
    for place in order:
        sheet = with_count(sheet, 1, place, ("30", "200", "45", "210")[place])
    assert sheet.ready_rows()[1].cells == (30, 170, 45, 165)


@pytest.mark.parametrize(
    ("place", "text", "why"),
    [
        (0, "121", "121 out of 120 is impossible. Raise the total first"),
        (1, "80", "81 out of 80 is impossible"),
        (1, "0", "cannot be 0"),
        (0, "-1", "negative"),
        (0, "2.7", "whole number"),
        (1, "1.204", "whole number"),
        (1, "12,04", "not a number"),
        (2, "", "missing"),
    ],
)
def test_an_impossible_count_says_why(place, text, why):
    with pytest.raises(InputError, match=why):
        with_count(TRIAL, 1, place, text)


@pytest.mark.parametrize(
    ("column", "typed", "kept"),
    [
        ("total1", "1,204", "1204"),
        ("missing0", "1\u202f204", "1204"),
        ("exposed_cases", "1'204'000", "1204000"),
        ("events1", "１２", "12"),
        ("events1", "2,7", "2,7"),
        ("ratio", "0,52", "0.52"),
        ("ratio", "1.204", "1.204"),
        ("ratio", "1,204", "1,204"),
        ("log_ratio", "−0.4", "-0.4"),
        ("study", "1,204", "1,204"),
    ],
)
def test_numbers_are_taken_as_people_write_them_unless_that_is_a_guess(column, typed, kept):
    assert tidied(column, typed) == kept
