"""A map of the result over two assumptions, whose marker follows their sliders."""

from collections.abc import Mapping

import streamlit as st

from metabayes_core import InputError, Scenario, Studies
from metabayes_core.assumptions import assumption
from metabayes_core.sensitivity.maps import MapSide, ResultMap, far_corner, result_map
from pages.charts.result_map import map_chart
from pages.charts.theme import Figure
from pages.player.progress import Progress
from pages.wording.markup import plain


def computed(studies: Studies, scenario: Scenario, x: MapSide, y: MapSide) -> ResultMap | None:
    """With a progress bar. If no point has a result, this says why."""
    try:
        with Progress(expected=len(x.values) * len(y.values)) as progress:
            return result_map(studies, scenario, x, y, progress.step)
    except InputError as error:
        st.info(plain(str(error)))
        return None


def marked(
    surface: ResultMap, scenario: Scenario, titles: tuple[str, str], letters: Mapping[tuple[float, float], str]
) -> Figure:
    """For a part of a frame. A map is too slow to follow any other slider, so under those it goes blank."""
    if far_corner(scenario, surface.x, surface.y) != surface.corner:
        return map_chart(surface, titles, None, letters)
    return map_chart(surface, titles, (_value(surface.x, scenario), _value(surface.y, scenario)), letters)


def _value(side: MapSide, scenario: Scenario) -> float:
    record = assumption(side.path)
    value = record.value(scenario)
    if isinstance(value, tuple):
        return float(sum(value)) / 2
    return float((record.neutral or 0) if value is None else value)
