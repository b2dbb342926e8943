"""From a path, an open file or pasted text to its bytes, and from bytes to text."""

import codecs
import os
import re
from typing import IO, TypeAlias

from metabayes_core.base.errors import InputError
from metabayes_core.base.text import shortened
from metabayes_core.files.limits import MAX_BYTES, MEGABYTE
from metabayes_core.files.questions import Choice, Dialogue

Source: TypeAlias = str | bytes | os.PathLike[str] | IO[str] | IO[bytes]
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_CODE_PAGES = (*(f"cp{number}" for number in range(1250, 1259)), "cp932", "gbk", "cp949", "big5", "mac_roman", "cp850")
_SAMPLE = 100_000


def content_of(source: Source) -> bytes | str:
    """A string is a path, unless it has several lines."""
    try:
        if isinstance(source, bytes) or (isinstance(source, str) and re.search(r"[\r\n]", source)):
            content = source
        elif isinstance(source, str | os.PathLike):
            with open(source, "rb") as file:
                content = file.read(MAX_BYTES + 1)
        elif hasattr(source, "read"):
            content = source.read(MAX_BYTES + 1)
        else:
            raise InputError(f"Expected a path, an open file or the text of one, but got a {type(source).__name__}.")
    except InputError:
        raise
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(f"Cannot read '{shortened(str(source), 200)}': {cause}.") from None
    if len(content) > MAX_BYTES:
        raise InputError(f"The file is larger than the limit of {MAX_BYTES // MEGABYTE} MB.")
    return content


def text_of(content: bytes | str, dialogue: Dialogue) -> str:
    """Without a byte-order mark, or the code fence that comes with text copied from a chat or a README."""
    text = (content if isinstance(content, str) else _decoded(content, dialogue)).lstrip("\ufeff")
    if text.lstrip().startswith("```"):
        text = re.sub(r"\A```.*", "", text.strip().replace("\r", "\n") if "\n" not in text else text.strip())
        text = text.removesuffix("```")
    if not text.strip():
        raise InputError("The file is empty.")
    return text


def _decoded(content: bytes, dialogue: Dialogue) -> str:
    head = content[:_SAMPLE]
    if stated := dialogue.answers.get("encoding") or _evident_encoding(head):
        if stated in _CODE_PAGES:
            dialogue.choices["encoding"] = Choice(_CODE_PAGES, stated)
        dialogue.how.append(f"The text is in {str(stated).upper()}.")
        try:
            return content.decode(stated)
        except (LookupError, TypeError):
            raise InputError(f"There is no text encoding called '{shortened(str(stated))}'.") from None
        except ValueError as error:
            raise InputError(f"The file is not {stated} text: {error}.") from None
    if len(re.findall(rb"[\x01-\x08\x0e-\x19]", head)) > 2 + len(head) / 100:
        raise InputError(
            "The file is not a table. Use CSV or other text, xlsx, xls, ods, Stata's dta, or a RevMan file."
        )
    try:
        return content.decode()
    except UnicodeDecodeError:
        return _legacy(content, dialogue)


def _evident_encoding(head: bytes) -> str:
    """From a byte-order mark, or from the zeros that UTF-16 has in every other byte."""
    if marked := [name for mark, name in _MARKS.items() if head.startswith(mark)]:
        return marked[0]
    odd, even = head[1::2].count(0), head[::2].count(0)
    if max(odd, even) > max(10 * min(odd, even), len(head) / 4):
        return "utf-16-le" if odd > even else "utf-16-be"
    return ""


def _legacy(content: bytes, dialogue: Dialogue) -> str:
    """Nothing in such a file says which code page it is in, so the guess is stated. Only names depend on it."""
    lines = b"\n".join(line for line in content[:MEGABYTE].splitlines() if not line.isascii())[:_SAMPLE]
    mixed = lines.decode(errors="surrogateescape")
    stray = len(re.findall("[\udc80-\udcff]", mixed))
    if len(re.findall("[^\x00-\x7f]", mixed)) >= 3 * stray > 0:
        dialogue.notes.append("The file is UTF-8 except for stray bytes, which were read as Western European letters.")
        western = {0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(128, 256)}
        return content.decode(errors="surrogateescape").translate(western)
    guess = "cp1252"
    # In a Latin alphabet, the letters beyond ASCII stand alone or in pairs.
    if re.search(rb"[\x80-\xff]{4}|(?:[\x81-\x9f][\x40-\xfc]){3}|(?<![a-zA-Z])[\xc0-\xff]{3}", lines):
        from charset_normalizer import from_bytes

        best = from_bytes(lines, cp_isolation=list(_CODE_PAGES)).best()
        guess = best.encoding if best and best.encoding in _CODE_PAGES else guess
    dialogue.choices["encoding"] = Choice(_CODE_PAGES, guess)
    dialogue.notes.append(f"The file is not UTF-8, and was read as {guess}. If names look wrong, set its 'encoding'.")
    return content.decode(guess, "replace")
