"""A recording, standing in for a live sensor."""

import math
import time
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from riskmon.recordings import with_ticks
from riskmon.samples import Sample


@dataclass(frozen=True, slots=True)
class Playback:
    """Gives each sample when its time comes, then only Ticks: the same stream as a replay, but endless."""

    recorded: Iterable[Sample]

    def samples(self) -> Iterator[Sample]:
        offset_s = None
        for sample in with_ticks(self.recorded, tail_s=math.inf):
            if offset_s is None:
                offset_s = time.monotonic() - sample.t
            # Against a fixed origin, so that time spent on one sample does not make all later ones late.
            time.sleep(max(0.0, sample.t + offset_s - time.monotonic()))
            yield sample
