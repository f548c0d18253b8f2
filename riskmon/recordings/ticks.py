"""The clock that runs on while the sensors are silent."""

import math
from collections.abc import Iterable, Iterator

from riskmon.samples import Sample, Tick

TICK_S = 0.1
TAIL_S = 60.0
LONGEST_GAP_S = 600.0  # Whatever was pending has been decided by then, so the rest of a gap is skipped.
_ROUNDING_S = 1e-4  # Frames at 10 fps are one tick apart, and need none between them.


def with_ticks(samples: Iterable[Sample], tail_s: float = TAIL_S) -> Iterator[Sample]:
    """The samples, with a Tick every 0.1 s of silence and for `tail_s` after the end, which may be inf."""
    last_s = math.inf
    for sample in samples:
        silence_s = sample.t - last_s - _ROUNDING_S
        if silence_s > TICK_S:
            yield from _ticks(last_s, min(silence_s, LONGEST_GAP_S))
        yield sample
        last_s = sample.t
    if last_s < math.inf:
        yield from _ticks(last_s, tail_s + _ROUNDING_S)


def _ticks(start_s: float, duration_s: float) -> Iterator[Tick]:
    number = 1
    while number * TICK_S < duration_s:
        yield Tick(start_s + number * TICK_S)
        number += 1
