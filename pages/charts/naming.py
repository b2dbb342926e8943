"""Where to write a line's name so that it covers nothing. All in pixels, from the plot's lower left corner."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from metabayes_core.base.arrays import Floats
from pages.charts.theme import FONT_SIZE

_SPACING = 7  # between the dots that stand for a line
_ENOUGH_ROOM = 14
_MOST_ANCHORS = 20
# For each corner of an anchor: whether the name runs to the right, and whether it stands above.
_CORNERS = np.array([(1, 1), (-1, 1), (1, -1), (-1, -1)])
_GAP = np.array([6, 2])


class Place(NamedTuple):
    anchor: Floats
    align: str
    lift: float


def beside_lines(paths: Sequence[Floats], names: Mapping[int, str], taken: Floats, size: Floats) -> dict[int, Place]:
    """A place for each named path that is in sight, clear of the other paths and of the points that are `taken`.

    Among places with enough room, the one that is higher and further right wins, so a name seldom leaps in a drag.
    """
    dots, places = [_dots(path, size) for path in paths], {}
    for line, name in names.items():
        own = dots[line]
        if not len(own):
            continue
        half = np.array([0.24 * FONT_SIZE * len(name), FONT_SIZE / 2])
        anchors = own[:: -(-len(own) // _MOST_ANCHORS)]
        centres = (anchors[:, None] + _CORNERS * (half + _GAP)).reshape(-1, 2)
        others = np.concatenate([taken, *dots[:line], *dots[line + 1 :]])
        overhang = np.maximum(half - centres, centres + half - size - (0, FONT_SIZE)).max(axis=1)
        score = np.minimum(_room(centres, half, others), _ENOUGH_ROOM) + centres / size @ (2, 3)
        score += 4 * np.minimum(_room(centres, half, own), 1) - 99 * (overhang > 0)
        best = int(score.argmax())
        rightward, upward = _CORNERS[best % 4]
        places[line] = Place(anchors[best // 4], "left" if rightward > 0 else "right", upward * (half[1] + _GAP[1]))
        taken = np.concatenate([taken, centres[best] + np.linspace(-1, 1, 15)[:, None] * half * (1, 0)])
    return places


def _dots(path: Floats, size: Floats) -> Floats:
    """Evenly spaced along the part of the path that is in the plot."""
    if not len(path):
        return path
    path = np.clip(path, -20 * size, 20 * size)
    along = np.r_[0, np.hypot(*np.diff(path, axis=0).T).cumsum()]
    dots = np.column_stack([np.interp(np.arange(0, along[-1], _SPACING), along, values) for values in path.T])
    inside: Floats = dots[((dots >= 0) & (dots <= size)).all(axis=1)]
    return inside


def _room(centres: Floats, half: Floats, dots: Floats) -> Floats:
    """From each box to the nearest dot, and negative if one is inside it."""
    across, up = (np.abs(centres[:, [axis]] - dots[:, axis]) - half[axis] for axis in (0, 1))
    room: Floats = np.maximum(across, up).min(axis=1, initial=np.inf)
    return room
