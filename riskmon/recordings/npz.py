"""Recordings as .npz files."""

import zipfile
from pathlib import Path
from typing import BinaryIO

import numpy as np

from riskmon.errors import InputError
from riskmon.files import writing
from riskmon.recordings.layout import check_layout
from riskmon.recordings.recording import KEYS, Array, Recording
from riskmon.recordings.sense import check_sense

_SAVE = "Save the arrays by name with numpy.savez, as docs/formats.md describes."
_INDEX_ENTRY = b"PK\x01\x02"


def read_recording(path: Path | str) -> Recording:
    """Raises InputError for anything that the monitor could misread as an uneventful day."""
    try:
        with Path(path).open("rb") as file:
            arrays = _load(file, path)
    except FileNotFoundError:
        raise InputError(path, "no such file", "Check the path.") from None
    except OSError as error:
        if Path(path).is_dir():
            raise InputError(path, "is a folder", "Name the .npz files in it.") from None
        raise InputError(path, f"cannot be read ({error.strerror})", "Name a file you may read.") from None
    return _checked(arrays, path)


def write_recording(path: Path | str, recording: Recording) -> None:
    """Writes only what can be read back, and replaces an older file only once the new one is whole."""
    arrays = _checked(recording.arrays(), path).arrays()
    with writing(Path(path)) as file:
        np.savez_compressed(file, **arrays)  # type: ignore[arg-type]


def _checked(arrays: dict[str, Array], where: object) -> Recording:
    recording = Recording(**check_layout(arrays, where))
    check_sense(recording, where)
    return recording


def _load(file: BinaryIO, where: object) -> dict[str, Array]:
    start = file.read(2)
    if not start:
        raise InputError(where, "is empty", "Copy or record it again.")
    if start != b"PK":
        raise InputError(where, "is not a .npz file", _SAVE)
    file.seek(0)
    try:
        with np.load(file, allow_pickle=False) as archive:
            _check_whole(archive.zip)
            names = list(archive)
            arrays = {key: np.asarray(archive[key]) for key in KEYS if key in names}
    except MemoryError:
        raise InputError(where, "is too large for memory, or damaged", "Split it in time.") from None
    # zipfile, three decompressors and numpy's header parser each have their own ways to fail.
    except Exception as error:
        if "allow_pickle" in str(error):
            raise InputError(where, "holds pickled objects", "Save arrays of plain numbers.") from None
        raise InputError(where, "is damaged or cut short", "Copy or record it again.") from None
    if not arrays:
        found = ", ".join(repr(name[:30]) for name in names[:5]) or "nothing"
        raise InputError(where, f"is not a recording: it holds {found}", _SAVE)
    return arrays


def _check_whole(archive: zipfile.ZipFile) -> None:
    """A zip's index has no checksum: one bad bit can rename an array, or swallow the entries after it."""
    swallowed = any(_INDEX_ENTRY in entry.extra + entry.comment for entry in archive.infolist())
    if swallowed or archive.testzip() is not None:
        raise zipfile.BadZipFile
