"""Blocks of arrays that can be gone through again, however many there are."""

import os
import tempfile
import weakref
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import IO, Any, Protocol, TypeAlias

import numpy as np
from numpy.typing import NDArray

from riskmon.errors import InputError
from riskmon.files.reading import MB

Block: TypeAlias = dict[str, NDArray[Any]]
"""Arrays by name, with the same rows."""

BLOCK_BYTES = 4 * MB
"""The size to aim for."""
IN_MEMORY_BYTES = 32 * MB
EXCERPT_BLOCKS = 6


class Blocks(Protocol):
    def __len__(self) -> int: ...

    def __getitem__(self, number: int, /) -> Block: ...


class Spool:
    """The first blocks stay in memory. The rest go to a temporary file that has no name, and ends with the spool."""

    def __init__(self, blocks: Iterable[Block], where: object) -> None:
        self._where = where
        self._held: list[Block] = []
        self._saved: list[tuple[int, list[str]]] = []
        self._file: IO[bytes] | None = None
        size = 0
        for block in blocks:
            size += sum(array.nbytes for array in block.values())
            if size <= IN_MEMORY_BYTES:
                self._held.append(block)
            else:
                self._save(block)

    def __len__(self) -> int:
        return len(self._held) + len(self._saved)

    def __getitem__(self, number: int) -> Block:
        if self._file is None or number < len(self._held):
            return self._held[number]
        place, names = self._saved[number - len(self._held)]
        self._file.seek(place)
        return {name: np.lib.format.read_array(self._file) for name in names}

    def __iter__(self) -> Iterator[Block]:
        return map(self.__getitem__, range(len(self)))

    def excerpt(self, count: Callable[[Block], int]) -> Block:
        """A few blocks as one, from which to judge them all. `count` says how many of a block's rows are of use."""
        blocks = [self[number] for number in spread([count(block) for block in self])]
        return {name: np.concatenate([block[name] for block in blocks]) for name in blocks[0]}

    def _save(self, block: Block) -> None:
        try:
            if self._file is None:
                self._file = tempfile.TemporaryFile(buffering=0)  # noqa: SIM115
                weakref.finalize(self, self._file.close)
            self._saved.append((self._file.seek(0, os.SEEK_END), list(block)))
            for array in block.values():
                np.lib.format.write_array(self._file, array)
        except OSError:
            cause = f"is long, and {tempfile.gettempdir()} has no room for a working copy"
            raise InputError(
                self._where, cause, "Free some space, or set TMPDIR to a folder on another disk."
            ) from None


def spread(counts: Sequence[int]) -> list[int]:
    """Which blocks to take for an excerpt: all of a few, or else evenly through the rows that they count."""
    if len(counts) <= EXCERPT_BLOCKS:
        return list(range(len(counts)))
    totals = np.cumsum(counts)
    shares = (np.arange(EXCERPT_BLOCKS) + 0.5) / EXCERPT_BLOCKS
    return [int(number) for number in np.unique(np.searchsorted(totals, shares * totals[-1]))]
