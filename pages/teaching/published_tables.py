"""Single 2×2 tables from the papers, for the one-table page and its lesson."""

from typing import NamedTuple

from metabayes_core.studies import Names


class PublishedTable(NamedTuple):
    cells: tuple[int, int, int, int]
    design: str
    names: Names


TABLES = {
    "ECMO trial (Wolpert and Mengersen)": PublishedTable(
        (9, 0, 6, 4), "trial", Names("ECMO", "usual care", "survival", False)
    ),
    "Two treatments (Fleiss and Berlin)": PublishedTable(
        (48, 32, 56, 14), "trial", Names("treatment 1", "treatment 2", "failure", True)
    ),
    "A survey (Fleiss and Berlin)": PublishedTable((135, 15, 40, 10), "cross-sectional", Names("X", "no X", "Y")),
}

# Fleiss and Berlin's Table 13.1, from Hammond, Selikoff and Seidman (1979): the rates with and without exposure. It
# gives no numbers of people, so there are no intervals to be had, and the one-table page does not offer it.
PERSON_YEARS = 100_000
RATES = {
    "Asbestos, non-smokers": (58.4, 11.3, Names("asbestos", "no asbestos", "lung cancer", population="non-smokers")),
    "Asbestos, smokers": (601.6, 122.6, Names("asbestos", "no asbestos", "lung cancer", population="smokers")),
}
