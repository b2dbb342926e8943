"""The frames of one slider. They need no Streamlit session, so they can be made on any thread, or for a file."""

import base64
import copy
import json
import zlib
from collections import OrderedDict
from collections.abc import Callable, Hashable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, fields
from threading import Lock
from typing import Any, NamedTuple, TypeGuard

from metabayes_core import InputError
from pages.player.parts import Part, encoded
from pages.session.results import variation
from pages.session.state import Session, Workspace, stand_in
from pages.wording.numbers import bounds

# The pooled estimate between its limits, on the analysis scale. None if the step cannot be analyzed.
Point = tuple[float, float, float] | None
_FAR = 1e6  # stands for an infinite limit, which JSON lacks
_SHARED_BYTES = 48_000_000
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

    def frame(self, index: int) -> str:
        """The frame's `lines`, packed."""
        space = self._at(index)
        name = self._frame_key(space)
        if (frame := _shared.get(name)) is None:
            frame = packed(self._lines(space), effort=1)
            _shared.put(name, frame)
        return frame

    def lines(self, index: int) -> list[str]:
        """JSON: the keys, and then each part."""
        return self._lines(self._at(index))

    def point(self, index: int) -> str:
        """A `Point`, as JSON."""
        space = self._at(index)
        if (point := _shared.get(_point_key(space))) is None:
            point = json.dumps(_pooled(space))
            _shared.put(_point_key(space), point)
        return point

    def ready_frame(self, index: int) -> str | None:
        """The frame, if some visitor has already had it."""
        return _shared.get(self._frame_key(self._at(index)))

    def ready_point(self, index: int) -> str | None:
        return _shared.get(_point_key(self._at(index)))

    def moves_the_scenario(self) -> bool:
        """If not, the slider is one of a page's own settings."""
        ends = self._at(0), self._at(-1)
        return any(isinstance(end, InputError) or end.scenario != self.space.scenario for end in ends)

    def _at(self, index: int) -> Workspace | InputError:
        space = snapshot(self.space)
        try:
            with self._standing_in(space):
                self.apply(self.steps[index])
        except InputError as error:
            return error
        return space

    def _lines(self, space: Workspace | InputError) -> list[str]:
        if isinstance(space, InputError):
            parts = [encoded(space) for _ in self.cues]
        else:
            with self._standing_in(space):
                parts = [encoded(cue.part(space), self.presenting) for cue in self.cues]
        return [json.dumps([cue.key for cue in self.cues]), *parts]

    @contextmanager
    def _standing_in(self, space: Workspace) -> Iterator[None]:
        token = stand_in.set(Session(borrowed=space, presenting=self.presenting))
        try:
            yield
        finally:
            stand_in.reset(token)

    def _frame_key(self, space: Workspace | InputError) -> Hashable:
        return (self.cues, self.presenting, fingerprint(space)) if _is_public(space) else None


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
    return tuple(_frozen(getattr(space, field.name)) for field in fields(space) if field.name not in _NOT_SHOWN)


def _frozen(value: Any) -> Hashable:
    if isinstance(value, dict):
        return frozenset((key, _frozen(item)) for key, item in value.items())
    if isinstance(value, list | tuple):
        return tuple(_frozen(item) for item in value)
    if isinstance(value, set):
        return frozenset(value)
    return value if isinstance(value, Hashable) else _frozen(vars(value))


def _pooled(space: Workspace | InputError) -> Point:
    analysis = space if isinstance(space, InputError) else variation(space, space.scenario)
    if isinstance(analysis, InputError) or analysis.bayes.mean.median is None:
        return None
    lower, upper = bounds(analysis.bayes.mean)
    return max(lower, -_FAR), analysis.bayes.mean.median, min(upper, _FAR)


def _is_public(space: Workspace | InputError) -> TypeGuard[Workspace]:
    if isinstance(space, InputError) or space.example is None:
        return False
    return space.sheet == space.reference_sheet == space.example.sheet


def _point_key(space: Workspace | InputError) -> Hashable:
    return (space.sheet, space.scenario) if _is_public(space) else None


class _Shared:
    """The examples' frames, for all visitors. A key holds all that its frame is made from. None is never a key."""

    def __init__(self, most_bytes: int) -> None:
        self._entries: OrderedDict[Hashable, str] = OrderedDict()
        self._lock, self._room = Lock(), most_bytes

    def get(self, key: Hashable) -> str | None:
        with self._lock:
            if (entry := self._entries.get(key)) is not None:
                self._entries.move_to_end(key)
            return entry

    def put(self, key: Hashable, entry: str) -> None:
        with self._lock:
            if key is None or key in self._entries:
                return
            self._entries[key] = entry
            self._room -= self._size(entry)
            while self._room < 0:
                self._room += self._size(self._entries.popitem(last=False)[1])

    @staticmethod
    def _size(entry: str) -> int:
        return len(entry) + 4000  # the key keeps a scenario alive


_shared = _Shared(_SHARED_BYTES)
