"""A recording of any length, of which only a part is in memory at a time."""

import heapq
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from operator import attrgetter
from typing import Self

import numpy as np

from riskmon.files.reading import MOST_HELD_BYTES, check_size
from riskmon.files.spool import Block, Blocks, spread
from riskmon.recordings.layout import KEYS_OF, has_rows
from riskmon.recordings.plausibility import check_rows, checked, rows_seen
from riskmon.recordings.recording import BATCH_S, Array, Recording, accel_batches
from riskmon.samples import Sample

_SEAM_ROWS = 16


@dataclass(frozen=True, slots=True)
class Part:
    """Some rows of one stream."""

    load: Callable[[], Block]
    stream: str
    span_s: tuple[float, float]
    rows: int
    filled: int
    """How many of the rows hold a body or a reading."""
    size: int
    shift_s: float = 0.0

    @classmethod
    def of(cls, block: Block, stream: str, load: Callable[[], Block]) -> Self:
        t, values = (block[key] for key in KEYS_OF[stream][:2])
        filled = len(t) if stream == "depth" else len(rows_seen(values.reshape(len(t), -1, 3)))
        size = sum(array.nbytes for array in block.values())
        return cls(load, stream, (float(t.min()), float(t.max())), len(t), filled, size)

    def arrays(self) -> Block:
        block, clock = self.load(), f"{self.stream}_t"
        return block | {clock: block[clock].astype(float) + self.shift_s} if self.shift_s else block


@dataclass(frozen=True, slots=True)
class Streamed:
    """It has been checked to its end, so nothing can turn out wrong halfway through a replay."""

    parts: tuple[Part, ...]
    """In the order of their file."""
    assumed: tuple[str, ...] = ()

    @classmethod
    def of(cls, recording: Recording) -> Self:
        """One that is in memory already."""
        parts, arrays = [], recording.arrays()
        for stream in recording.streams:
            block = {key: arrays[key] for key in KEYS_OF[stream] if key in arrays}
            if len(block[f"{stream}_t"]):
                parts.append(Part.of(block, stream, block.copy))
        return cls(tuple(parts), recording.assumed)

    @classmethod
    def checked(
        cls, stream: str, blocks: Blocks, convert: Callable[[Block], Block], where: object, assumed: Iterable[str] = ()
    ) -> Self:
        """One stream, whose arrays `convert` makes from `blocks`. Raises InputError if they make no sense."""

        def load(number: int) -> Block:
            with np.errstate(all="ignore"):
                return convert(blocks[number])

        parts, seam = [], list[Block]()
        for number in range(len(blocks)):
            block = load(number)
            check_rows(recording_of(joined([*seam, block])), where)
            parts.append(Part.of(block, stream, partial(load, number)))
            seam = [_rows(block, slice(-_SEAM_ROWS, None))] if stream == "skeleton" else []
        streamed = cls(tuple(parts), tuple(assumed))
        checked(streamed.excerpt(), where)
        return streamed

    def __or__(self, other: "Streamed") -> "Streamed":
        """The streams of both, which must be on one clock. Where both have one, the other's is kept."""
        own = (part for part in self.parts if part.stream not in other.streams)
        return Streamed((*own, *other.parts), (*self.assumed, *other.assumed))

    def only(self, *streams: str) -> Self:
        return replace(self, parts=tuple(part for part in self.parts if part.stream in streams))

    def shifted(self, by_s: float) -> Self:
        parts = (
            replace(part, span_s=(part.span_s[0] + by_s, part.span_s[1] + by_s), shift_s=part.shift_s + by_s)
            for part in self.parts
        )
        return replace(self, parts=tuple(parts))

    @property
    def streams(self) -> tuple[str, ...]:
        return tuple(stream for stream in KEYS_OF if any(part.stream == stream for part in self.parts))

    @property
    def span_s(self) -> tuple[float, float]:
        return min(part.span_s[0] for part in self.parts), max(part.span_s[1] for part in self.parts)

    def whole(self, where: object) -> Recording:
        check_size(where, sum(part.size for part in self.parts), MOST_HELD_BYTES)
        blocks = (joined([part.arrays() for part in self.only(stream).parts]) for stream in self.streams)
        return replace(recording_of(*blocks), assumed=self.assumed)

    def excerpt(self) -> Recording:
        """All of a short recording. Of a long one, some parts from where there is something to see."""
        blocks = []
        for stream in self.streams:
            parts = self.only(stream).parts
            taken = replace(self, parts=tuple(parts[number] for number in spread([part.filled for part in parts])))
            blocks.append(joined(list(taken.in_order(stream))))
        return recording_of(*blocks)

    def samples(self) -> Iterator[Sample]:
        """The same as the whole recording would give."""
        return heapq.merge(*map(self._samples, self.streams), key=attrgetter("t"))

    def in_order(self, stream: str) -> Iterator[Block]:
        """Blocks that follow each other in time, and part no frame and no batch of readings."""
        parts, clock = sorted(self.only(stream).parts, key=lambda part: part.span_s[0]), f"{stream}_t"
        origin_s, held = parts[0].span_s[0], list[Block]()
        for part, following in zip(parts, [*parts[1:], None], strict=True):
            block = joined([*held, part.arrays()])
            t = block[clock].astype(float)
            if (np.diff(t) < 0).any():
                block, t = _rows(block, np.argsort(t, kind="stable")), np.sort(t)
            due = len(t)
            if following and stream == "accel":
                due = int(np.sum((t - origin_s) // BATCH_S < (following.span_s[0] - origin_s) // BATCH_S))
            elif following:
                due = int(np.sum(t < following.span_s[0]))
            if due:
                yield _rows(block, slice(due))
            held = [_rows(block, slice(due, None))] if due < len(t) else []

    def _samples(self, stream: str) -> Iterator[Sample]:
        origin_s = self.only(stream).span_s[0]
        for part in map(recording_of, self.in_order(stream)):
            yield from accel_batches(part, origin_s) if stream == "accel" else part.samples()


def recording_of(*blocks: Block) -> Recording:
    return Recording(**{key: array for block in blocks for key, array in block.items()}, assumed=())


def joined(blocks: Sequence[Block]) -> Block:
    if len(blocks) == 1:
        return blocks[0]
    return {
        key: np.concatenate([block[key] for block in blocks]) if has_rows(key, array.ndim) else array
        for key, array in blocks[0].items()
    }


def _rows(block: Block, which: slice | Array) -> Block:
    return {key: array[which] if has_rows(key, array.ndim) else array for key, array in block.items()}
