"""From columns of the table to a design matrix.

A covariate is a column's name, `factor(NAME)` to take numbers as categories, `STUDY_SIZE`, or `A:B` for an interaction.
"""

import itertools
import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from metabayes_core.base.arrays import Flags, Floats, Indices
from metabayes_core.base.errors import InputError
from metabayes_core.base.text import listed, shortened
from metabayes_core.studies import BLANK, NUMBER, Studies, distinct

MAX_TERMS = 20
STUDY_SIZE = "log10(study size)"
_MISSING = {BLANK, "na", "n/a", "#n/a", "nan", "nr", ".", "-", "–", "?"}


@dataclass(frozen=True)
class Variable:
    """A value for each row: a number, a category, or None where it is missing."""

    name: str
    values: tuple[float | str | None, ...]

    @property
    def is_numeric(self) -> bool:
        return not any(isinstance(value, str) for value in self.values)

    @property
    def missing(self) -> Flags:
        return np.array([value is None for value in self.values])


@dataclass(frozen=True)
class Design:
    """A number is centred at its mean in the studies used. The first of a category's `levels` is its reference."""

    variables: dict[str, Variable]
    terms: list[tuple[str, ...]]
    means: dict[str, float]
    levels: dict[str, list[str]]

    @property
    def names(self) -> list[str]:
        def columns(name: str) -> list[str]:
            return [name] if name in self.means else [f"{name}[{level}]" for level in self.levels[name][1:]]

        return distinct(
            ["intercept", *(":".join(p) for term in self.terms for p in itertools.product(*map(columns, term)))]
        )

    def rows(self, values: Mapping[str, Sequence[float | str | None]]) -> Floats:
        """The matrix at these values of the variables."""

        def columns(name: str) -> list[Floats]:
            if name in self.means:
                return [np.array(values[name], dtype=float) - self.means[name]]
            return [
                np.array([value == level for value in values[name]], dtype=float) for level in self.levels[name][1:]
            ]

        products = [np.prod(parts, axis=0) for term in self.terms for parts in itertools.product(*map(columns, term))]
        return np.column_stack([np.ones_like(products[0]), *products])

    def of_studies(self, rows: Indices) -> Floats:
        return self.rows({name: [variable.values[row] for row in rows] for name, variable in self.variables.items()})


def covariate_names(studies: Studies) -> tuple[str, ...]:
    """The table's columns and, if any row has counts, the size of a study."""
    return tuple(dict.fromkeys((*studies.category_columns, *([STUDY_SIZE] if studies.cells.any() else []))))


def read_covariates(studies: Studies, covariates: Sequence[str]) -> tuple[dict[str, Variable], list[tuple[str, ...]]]:
    """The variables by name, and the variables in each term."""
    terms = [parts_of(covariate, covariate_names(studies)) for covariate in dict.fromkeys(covariates)]
    return {name: _variable(studies, name) for term in terms for name in term}, terms


def parts_of(covariate: str, columns: Sequence[str]) -> tuple[str, ...]:
    """A column's own name may hold a colon, so every way of splitting is tried."""
    known = {*columns, *(f"factor({name})" for name in columns if name != STUDY_SIZE)}
    pairs = ((covariate[: colon.start()], covariate[colon.end() :]) for colon in re.finditer(":", covariate[:500]))
    for parts in itertools.chain([(covariate,)], pairs):
        if known.issuperset(parts):
            return parts
    raise InputError(
        f"Scenario field 'covariates' names '{shortened(covariate)}', but the columns are {listed(columns, 10)}."
    )


def build_design(variables: dict[str, Variable], terms: list[tuple[str, ...]], rows: Indices) -> Design:
    """Refuses a design that these rows cannot estimate, naming the term at fault."""
    means, levels = {}, {}
    for name, variable in variables.items():
        values = [variable.values[row] for row in rows]
        if len(set(values)) < 2:
            raise InputError(f"{quoted(name)} has the same value in every study used, so it can explain nothing.")
        if variable.is_numeric:
            means[name] = float(np.array(values, dtype=float).mean())
        else:
            levels[name] = sorted(set(map(str, values)), key=natural_order)
    count = 1 + sum(math.prod(len(levels[name]) - 1 if name in levels else 1 for name in term) for term in terms)
    named = listed(quoted(":".join(term)) for term in terms)
    if len(rows) <= count:
        raise InputError(
            f"A regression on {named} has {count} coefficients, so it needs at least {count + 1} studies, and there "
            f"are {len(rows)}."
        )
    if count > MAX_TERMS:
        raise InputError(f"A regression on {named} has {count} coefficients, and the limit is {MAX_TERMS}.")
    design = Design(variables, terms, means, levels)
    matrix = design.of_studies(rows)
    # Each diagonal entry of R is the part of a column that the earlier ones cannot make.
    triangle = np.linalg.qr(matrix / np.maximum(np.linalg.norm(matrix, axis=0), 1e-300)).R
    if (redundant := np.flatnonzero(np.abs(triangle.diagonal()) < 1e-5)).size:
        column = redundant[0]
        parts = np.linalg.solve(triangle[:column, :column], triangle[:column, column])
        others = listed(quoted(design.names[n]) for n in np.flatnonzero(np.abs(parts) > 1e-4))
        cause = (
            f"is collinear with {others}, so their effects cannot be told apart" if others else "is 0 in every study"
        )
        raise InputError(f"{quoted(design.names[column])} {cause}. Leave one covariate out.")
    return design


def quoted(name: str) -> str:
    """A covariate as a message names it."""
    return f"'{shortened(name.replace(STUDY_SIZE, 'study size'))}'"


def natural_order(text: str) -> tuple[int, float, str]:
    """Numbers in order, then text, then blanks."""
    return (0, float(text), text) if NUMBER.fullmatch(text) else (2 if text == BLANK else 1, 0, text.casefold())


def _variable(studies: Studies, name: str) -> Variable:
    if name == STUDY_SIZE and name not in studies.columns:
        return Variable(name, tuple(math.log10(people) if people else None for people in studies.cells.sum(axis=0)))
    as_factor = name not in studies.category_columns
    cells = studies.categories(name.removeprefix("factor(")[:-1] if as_factor else name)
    texts = [None if cell.casefold() in _MISSING else cell for cell in cells]
    words = [row for row, text in enumerate(texts) if text and not (NUMBER.fullmatch(text) and abs(float(text)) < 1e30)]
    if as_factor or 2 * len(words) >= sum(map(bool, texts)) > 0:
        return Variable(name, tuple(texts))
    if words:
        raise InputError(
            f"'{shortened(name)}' holds numbers, but {studies.labels[words[0]]} has '{shortened(cells[words[0]])}'. "
            f"Mend or clear that cell, or use 'factor({shortened(name)})' to take the values as categories."
        )
    return Variable(name, tuple(None if text is None else float(text) for text in texts))
