"""The rows of a long .npz, a block at a time."""

import math
import os
import struct
import weakref
import zipfile
from collections.abc import Iterator, Mapping
from contextlib import ExitStack
from pathlib import Path
from typing import IO, Any, NamedTuple, Self

import numpy as np

from riskmon.errors import InputError
from riskmon.files import spool
from riskmon.files.reading import Progress, unpacking
from riskmon.files.spool import Block, Blocks, Spool

_ENTRY_START = struct.Struct("<26xHH")  # It ends with the lengths of the name and the extras, which follow it.


class Header(NamedTuple):
    shape: tuple[int, ...]
    is_by_column: bool
    dtype: np.dtype[Any]

    @classmethod
    def read(cls, file: IO[bytes]) -> Self:
        is_first_version = np.lib.format.read_magic(file) == (1, 0)
        read = np.lib.format.read_array_header_1_0 if is_first_version else np.lib.format.read_array_header_2_0
        return cls(*read(file))

    @property
    def row_bytes(self) -> int:
        return math.prod(self.shape[1:]) * self.dtype.itemsize

    def rows_from(self, file: IO[bytes], count: int) -> np.ndarray[Any, Any]:
        return np.frombuffer(file.read(count * self.row_bytes), self.dtype).reshape(count, *self.shape[1:])


def blocks_of(
    archive: zipfile.ZipFile, by_row: Mapping[str, Header], fixed: Block, where: object, progress: Progress
) -> Blocks:
    """Reads to the end once, so that a bad checksum shows now. Only what is compressed needs a working copy."""
    rows = next(iter(by_row.values())).shape[0]
    step = max(1, spool.BLOCK_BYTES // sum(header.row_bytes for header in by_row.values()))
    parts = [range(start, min(start + step, rows)) for start in range(0, rows, step)]
    blocks = (fixed | block for block in _unpacked(archive, by_row, parts, progress))
    if any(archive.getinfo(f"{key}.npy").compress_type != zipfile.ZIP_STORED for key in by_row):
        return Spool(blocks, where)
    for _ in blocks:
        pass
    return _InPlace(archive, by_row, fixed, parts, where)


def _unpacked(
    archive: zipfile.ZipFile, by_row: Mapping[str, Header], parts: list[range], progress: Progress
) -> Iterator[Block]:
    with ExitStack() as stack:
        files = {key: stack.enter_context(archive.open(f"{key}.npy")) for key in by_row}
        for file in files.values():
            Header.read(file)
        for part in parts:
            yield {key: header.rows_from(files[key], len(part)) for key, header in by_row.items()}
            progress(part.stop / parts[-1].stop)
        if any(file.read(1) for file in files.values()):
            raise zipfile.BadZipFile


class _InPlace:
    """Reads the file itself. zipfile cannot: to seek within an entry, it reads all that comes before."""

    def __init__(
        self, archive: zipfile.ZipFile, by_row: Mapping[str, Header], fixed: Block, parts: list[range], where: object
    ) -> None:
        self._by_row, self._fixed, self._parts, self._where = by_row, fixed, parts, where
        self._file = Path(str(archive.filename)).open("rb")  # noqa: SIM115
        weakref.finalize(self, self._file.close)
        self._stamp = self._stamp_now()
        self._starts = {key: self._first_row(archive.getinfo(f"{key}.npy")) for key in by_row}

    def __len__(self) -> int:
        return len(self._parts)

    def __getitem__(self, number: int) -> Block:
        part, block = self._parts[number], dict(self._fixed)
        with unpacking(self._where):
            for key, header in self._by_row.items():
                self._file.seek(self._starts[key] + part.start * header.row_bytes)
                block[key] = header.rows_from(self._file, len(part))
        if self._stamp_now() != self._stamp:
            raise InputError(self._where, "was changed while it was being read", "Try again once it is finished.")
        return block

    def _stamp_now(self) -> tuple[int, int]:
        status = os.fstat(self._file.fileno())
        return status.st_size, status.st_mtime_ns

    def _first_row(self, entry: zipfile.ZipInfo) -> int:
        self._file.seek(entry.header_offset)
        lengths = _ENTRY_START.unpack(self._file.read(_ENTRY_START.size))
        self._file.seek(self._file.tell() + sum(lengths))
        Header.read(self._file)
        return self._file.tell()
