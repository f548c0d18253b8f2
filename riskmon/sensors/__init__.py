"""Where a room's samples come from."""

import time
from collections.abc import Iterator
from typing import Protocol

from riskmon.samples import Sample

clock = time.perf_counter
"""What live samples are stamped with. It never steps, is the same in every process, and unlike
`time.monotonic` is finer than a frame on Windows."""


class Sensor(Protocol):
    def samples(self) -> Iterator[Sample]:
        """Samples as they happen, in time order and without end.

        A sensor with nothing to say yields a Tick at least once a second, so that pending decisions end
        and its caller can stop.
        """
