"""Recordings as .npz files."""

import math
import zipfile
from functools import reduce
from operator import or_
from pathlib import Path

import numpy as np

from riskmon.errors import InputError
from riskmon.files import spool
from riskmon.files.reading import MOST_HELD_BYTES, Progress, check_size, unpacking, unwatched
from riskmon.files.spool import Blocks
from riskmon.files.writing import writing
from riskmon.recordings.layout import KEYS_OF, has_rows
from riskmon.recordings.npz_blocks import Header, blocks_of
from riskmon.recordings.plausibility import checked
from riskmon.recordings.recording import KEYS, Array, Recording
from riskmon.recordings.streamed import Streamed, recording_of

_INDEX_ENTRY = b"PK\x01\x02"


def read_npz(archive: zipfile.ZipFile, where: object, progress: Progress, *, whole: bool) -> Streamed:
    """`whole` is for a caller who will hold all of it anyway."""
    names = [name.removesuffix(".npy") for name in archive.namelist()]
    if not (keys := [key for key in KEYS if key in names]):
        cause = f"is not a recording: it holds {', '.join(repr(name[:30]) for name in names[:5])}"
        raise InputError(where, cause, "Save the arrays by name with numpy.savez, as docs/formats.md describes.")
    size = sum(entry.file_size for entry in archive.infolist())
    with unpacking(where):
        _check_whole(archive)
        is_long = size > spool.IN_MEMORY_BYTES and not whole
        if is_long and (streams := _plain_streams(archive, keys)):
            long = {name: _blocks(archive, of, where, progress) for name, of in streams.items()}
        else:
            check_size(where, size, MOST_HELD_BYTES)
            long, arrays = {}, {key: _array(archive, key, where) for key in keys}
    if long:
        return reduce(or_, (Streamed.checked(name, blocks, dict, where) for name, blocks in long.items()))
    return Streamed.of(checked(recording_of(arrays), where))


def write_recording(path: Path | str, recording: Recording) -> None:
    """Writes only what can be read back, and replaces an older file only once the new one is whole."""
    arrays = checked(recording, path).arrays()
    check_size(path, sum(array.nbytes + 1000 for array in arrays.values()), MOST_HELD_BYTES)
    write_npz(Path(path), Streamed.of(recording_of(arrays)))


def write_npz(path: Path, recording: Streamed, progress: Progress = unwatched) -> None:
    done, size = 0, sum(part.size for part in recording.parts)
    with writing(path) as file, zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        for parts in (recording.only(stream).parts for stream in recording.streams):
            for key, first in parts[0].arrays().items():
                with archive.open(f"{key}.npy", "w", force_zip64=True) as entry:
                    if len(parts) == 1 or not has_rows(key, first.ndim):
                        np.lib.format.write_array(entry, first)
                        continue
                    shape = (sum(part.rows for part in parts), *first.shape[1:])
                    header = {"descr": first.dtype.str, "fortran_order": False, "shape": shape}
                    np.lib.format.write_array_header_1_0(entry, header)
                    for part in parts:
                        done += entry.write(part.arrays()[key].tobytes())
                        progress(done / size)


def _plain_streams(archive: zipfile.ZipFile, keys: list[str]) -> dict[str, dict[str, Header]]:
    """The arrays of each stream, if all can be read row by row. Anything odd is read whole, and explained then."""
    streams = {}
    for stream, its_keys in KEYS_OF.items():
        headers = {}
        for key in filter(keys.__contains__, its_keys):
            with archive.open(f"{key}.npy") as file:
                headers[key] = Header.read(file)
        if not any(math.prod(headers[key].shape) for key in its_keys[:2] if key in headers):
            continue
        by_row = {key: header for key, header in headers.items() if has_rows(key, len(header.shape))}
        if (
            not by_row.keys() >= set(its_keys[:2])
            or len({header.shape[0] for header in by_row.values()}) > 1
            or any(one.is_by_column or one.dtype.kind not in "fiu" or not one.row_bytes for one in by_row.values())
        ):
            return {}
        streams[stream] = headers
    return streams


def _blocks(archive: zipfile.ZipFile, headers: dict[str, Header], where: object, progress: Progress) -> Blocks:
    by_row = {key: header for key, header in headers.items() if has_rows(key, len(header.shape))}
    fixed = {key: _array(archive, key, where) for key in headers if key not in by_row}
    return blocks_of(archive, by_row, fixed, where, progress)


def _array(archive: zipfile.ZipFile, key: str, where: object) -> Array:
    try:
        with archive.open(f"{key}.npy") as file:
            array = np.lib.format.read_array(file, allow_pickle=False)
            if file.read(1):  # The checksum is compared only at an entry's end.
                raise zipfile.BadZipFile
            return array
    except ValueError as error:
        if "allow_pickle" in str(error):
            raise InputError(where, "holds pickled objects", "Save arrays of plain numbers.") from None
        raise


def _check_whole(archive: zipfile.ZipFile) -> None:
    """A zip's index has no checksum: one bad bit can rename an array, or swallow the entries after it."""
    for entry in archive.infolist():
        archive.open(entry).close()  # Compares its name with the one in its own header.
        if _INDEX_ENTRY in entry.extra + entry.comment:
            raise zipfile.BadZipFile
