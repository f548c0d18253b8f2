"""Where a room's samples come from."""

from collections.abc import Iterator
from typing import Protocol

from riskmon.samples import Sample


class Sensor(Protocol):
    def samples(self) -> Iterator[Sample]:
        """Samples as they happen, in time order and without end.

        A sensor with nothing to say yields a Tick at least once a second, so that pending decisions end
        and its caller can stop.
        """
