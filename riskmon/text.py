"""Text as people save and type it."""

import codecs
import unicodedata
from collections.abc import Sequence
from pathlib import Path

from riskmon.errors import InputError

# UTF-32 comes first: its little-endian mark begins with UTF-16's.
_ENCODING_BY_MARK = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
LONGEST_NOTE = 2000
_SAVE_AS_UTF8 = "Save it again as plain text with the encoding UTF-8."


def read_text(path: Path, *, if_missing: str = "Check the path.") -> str:
    """A file's text with "\\n" line ends: UTF-8, or the Unicode encoding that its byte-order mark names.

    Legacy code pages are refused, since nothing in a file says which one it is.
    """
    try:
        data = path.read_bytes()
    except FileNotFoundError:
        raise InputError(path, "no such file", if_missing) from None
    except OSError as error:
        raise InputError(path, f"cannot be read ({error.strerror})", "Name a file you may read.") from None

    encoding = next((name for mark, name in _ENCODING_BY_MARK.items() if data.startswith(mark)), "utf-8")
    try:
        text = data.decode(encoding).removeprefix("\ufeff")
    except UnicodeDecodeError as error:
        line = data[: error.start].decode(encoding, "replace").count("\n") + 1
        raise InputError(path, f"line {line} is not {encoding.upper()} text", _SAVE_AS_UTF8) from None
    if "\0" in text:
        raise InputError(path, "is not text, or is UTF-16 with no byte-order mark", _SAVE_AS_UTF8)
    return text.replace("\r\n", "\n").replace("\r", "\n")


def one_line(text: str) -> str:
    """A name or id, with plain spaces and in one Unicode spelling, so that what looks equal is equal.

    Raises ValueError if it is blank, or holds anything that a terminal or a mail header would act on.
    """
    text = unicodedata.normalize("NFC", text).strip()
    if not text:
        raise ValueError("is empty")
    if any(unicodedata.category(character) in {"Cc", "Cs", "Zl", "Zp"} for character in text):
        raise ValueError("holds a line break or another character that cannot be shown")
    return " ".join(text.split())


def checked(where: str, text: str) -> str:
    if len(text) > LONGEST_NOTE:
        raise InputError(where, f"is over {LONGEST_NOTE} characters", "Shorten it.")
    try:
        return one_line(text)
    except ValueError as error:
        raise InputError(where, str(error), "Give it one line of ordinary text.") from None


def counted(count: int, thing: str) -> str:
    return f"{count or 'no'} {thing}{'s' * (count != 1)}"


def listed(items: Sequence[str]) -> str:
    return " and ".join(filter(None, (", ".join(items[:-1]), *items[-1:])))
