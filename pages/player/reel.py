"""The frames of one slider. They need no Streamlit session, so they can be made on any thread, or for a file."""

import base64
import copy
import json
import zlib
from collections.abc import Callable, Hashable, Sequence
from contextlib import nullcontext
from dataclasses import dataclass, fields
from typing import Any, NamedTuple

from metabayes_core import InputError, Scenario
from metabayes_core.base.cache import cached, exactly, in_passing
from metabayes_core.files import Sheet
from metabayes_core.studies import Names
from pages.player.parts import Part, encoded
from pages.session.results import outcome
from pages.session.state import Workspace, standing_in
from pages.wording.numbers import bounds

_FAR = 1e6  # stands for an infinite limit, which JSON lacks
_NOT_SHOWN = ("history", "saved", "linked", "set_aside")


class Cue(NamedTuple):
    """How to make the part that a page shows under `key`."""

    key: str
    make: Callable[..., Part]
    arguments: tuple[Hashable, ...] = ()

    def part(self, space: Workspace) -> Part | InputError:
        try:
            return self.make(space, *self.arguments)
        except InputError as error:
            return error


@dataclass(frozen=True)
class Reel:
    """`apply` sets the slider to one of its `steps`. It only ever acts on a copy of `space`."""

    space: Workspace
    cues: tuple[Cue, ...]
    steps: Sequence[Any]
    apply: Callable[[Any], None]
    presenting: bool = False

    def frame(self, index: int, is_spare: bool = False) -> str:
        """The frame's `lines`, packed. Only the examples' frames are kept, as many visitors want the same ones."""
        scene = self._scene(index)
        scene.is_spare = is_spare
        return _shared_frame(scene) if scene.is_public else _frame(scene)

    def lines(self, index: int) -> list[str]:
        """JSON: the keys, and then each part."""
        return self._scene(index).lines()

    def point(self, index: int) -> str:
        """JSON: the pooled estimate between its limits, on the analysis scale, or null if there is none."""
        space = self._at(index)
        return "null" if isinstance(space, InputError) else _point(space.sheet, space.names, space.scenario)

    def ready_frame(self, index: int) -> str | None:
        """The frame, if some visitor has already had it."""
        scene = self._scene(index)
        return _shared_frame.peek(scene) if scene.is_public else None

    def ready_point(self, index: int) -> str | None:
        space = self._at(index)
        return None if isinstance(space, InputError) else _point.peek(space.sheet, space.names, space.scenario)

    def moves_the_scenario(self) -> bool:
        """If not, the slider is one of a page's own settings."""
        ends = self._at(0), self._at(-1)
        return any(isinstance(end, InputError) or end.scenario != self.space.scenario for end in ends)

    def _at(self, index: int) -> Workspace | InputError:
        space = snapshot(self.space)
        try:
            with standing_in(space, self.presenting):
                self.apply(self.steps[index])
        except InputError as error:
            return error
        return space

    def _scene(self, index: int) -> "_Scene":
        return _Scene(self._at(index), self.cues, self.presenting)


class _Scene:
    """All that a frame is made from, and so its key. The workspace is emptied of whatever the key leaves out."""

    def __init__(self, space: Workspace | InputError, cues: tuple[Cue, ...], presenting: bool) -> None:
        self._space, self._cues, self._presenting = space, cues, presenting
        self.is_public, self.is_spare, self._key = False, False, None
        if isinstance(space, Workspace):
            space.history, space.saved, space.linked, space.set_aside = [], space.sheet, None, {}
            self.is_public = not space.has_own_table
            self._key = (
                exactly((cues, presenting, vars(space) | {"example": id(space.example)})) if self.is_public else None
            )

    def __hash__(self) -> int:
        return hash(self._key)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _Scene) and self._key == other._key

    def lines(self) -> list[str]:
        if isinstance(self._space, InputError):
            parts = [encoded(self._space) for _ in self._cues]
        else:
            with standing_in(self._space, self._presenting):
                parts = [encoded(cue.part(self._space), self._presenting) for cue in self._cues]
        return [json.dumps([cue.key for cue in self._cues]), *parts]


def _frame(scene: _Scene) -> str:
    """The analysis behind a spare frame is not kept: the slider is unlikely to be released there."""
    with in_passing() if scene.is_spare else nullcontext():
        return packed(scene.lines(), effort=1)


_shared_frame = cached(_frame)


@cached
def _point(sheet: Sheet, names: Names, scenario: Scenario) -> str:
    with in_passing():
        analysis = outcome(sheet, names, scenario)
    if isinstance(analysis, InputError) or analysis.bayes.mean.median is None:
        return "null"
    lower, upper = bounds(analysis.bayes.mean)
    return json.dumps((max(lower, -_FAR), analysis.bayes.mean.median, min(upper, _FAR)))


def packed(lines: Sequence[str], effort: int) -> str:
    """Compressed, with an `effort` from 1 to 9, and as text."""
    return base64.b64encode(zlib.compress("\n".join(lines).encode(), level=effort)).decode()


def unpacked(frame: str) -> dict[str, str]:
    """Each part's line, by its key."""
    keys, *parts = zlib.decompress(base64.b64decode(frame)).decode().split("\n")
    return dict(zip(json.loads(keys), parts, strict=True))


def snapshot(space: Workspace) -> Workspace:
    """A copy that later changes to either leave alone."""
    copied = copy.copy(space)
    for name, value in vars(space).items():
        if isinstance(value, dict | list | set):
            setattr(copied, name, value.copy())
    return copied


def fingerprint(space: Workspace) -> Hashable:
    """Equal for two workspaces only if they give the same frames."""
    return exactly([getattr(space, field.name) for field in fields(space) if field.name not in _NOT_SHOWN])
