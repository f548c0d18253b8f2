"""A recording, standing in for a live sensor."""

import math
import time
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from riskmon.recordings import with_ticks
from riskmon.samples import Sample

_LONGEST_WAIT_S = 1.0  # Ticks stop partway through a very long gap; skip the rest of it, as a replay does.


@dataclass(frozen=True, slots=True)
class Playback:
    """Gives each sample when its time comes, then only Ticks: the same stream as a replay, but endless."""

    recorded: Iterable[Sample]

    def samples(self) -> Iterator[Sample]:
        due_s, last_s = time.monotonic(), math.inf
        for sample in with_ticks(self.recorded, tail_s=math.inf):
            # From the last due time, not from now, so that time spent on one sample makes no later one late.
            due_s += min(max(0.0, sample.t - last_s), _LONGEST_WAIT_S)
            time.sleep(max(0.0, due_s - time.monotonic()))
            last_s = sample.t
            yield sample
