"""A file with several outcomes, packed so that the browser can keep it beside the data sets that came from it."""

import base64
import json
import zlib
from collections.abc import Mapping
from typing import Any, NamedTuple

from pydantic import TypeAdapter

from metabayes_core.base.errors import InputError
from metabayes_core.files.limits import MEGABYTE

_LARGEST, _LONGEST_PACKED = 5 * MEGABYTE, 150_000
_ANSWERS = TypeAdapter(dict[str, str | bool | int | dict[str, str] | None])


class Upload(NamedTuple):
    """`answers` is the JSON of what the reader was told."""

    name: str
    answers: str
    is_text: bool
    packed: str

    @classmethod
    def of(cls, name: str, content: bytes | str, answers: Mapping[str, Any]) -> "Upload | None":
        """None for a file that would crowd the tables out of the browser's storage."""
        raw = content.encode(errors="replace") if isinstance(content, str) else content
        if len(raw) > _LARGEST:
            return None
        packed = base64.b64encode(zlib.compress(raw)).decode()
        if len(packed) > _LONGEST_PACKED:
            return None
        return cls(name, json.dumps(answers), isinstance(content, str), packed)

    def unpacked(self) -> tuple[bytes | str, dict[str, Any]]:
        """The content and the answers. Raises InputError if the browser gave back something else."""
        unpacker = zlib.decompressobj()
        try:
            raw = unpacker.decompress(base64.b64decode(self.packed), _LARGEST + 1)
            if unpacker.eof:
                return raw.decode() if self.is_text else raw, _ANSWERS.validate_json(self.answers)
        except (ValueError, zlib.error):
            pass
        raise InputError("The stored copy of the file is damaged.")
