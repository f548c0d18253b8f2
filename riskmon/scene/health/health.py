"""The room's faults, each of which lasts until it has been seen to be over."""

import math
from collections.abc import Collection, Mapping

from riskmon.events import Fault, Notice
from riskmon.samples import AccelBatch, DepthFrame, Sample, SkeletonFrame
from riskmon.scene.health.frames import FrameHealth
from riskmon.scene.health.wearable import WearableHealth

NO_FLOOR_S = 60.0
CLEARS_AFTER_S = 60.0
NO_FLOOR = "The room is not being watched: no floor can be found. Aim the sensor lower."


class Latch:
    """A fault ends only after a clean minute, so that none of them flaps."""

    def __init__(self, faults: Mapping[str, str]) -> None:
        self.faults = dict(faults)
        self._present_s: dict[str, float] = {}

    def update(self, now: float, present: Mapping[str, str], unknown: Collection[str] = ()) -> dict[str, str]:
        """Returns those that are new. One that is `unknown` is neither raised nor cleared."""
        new = {name: words for name, words in present.items() if name not in self.faults}
        faults = {**self.faults, **present}
        seen = {name for name in faults if name in present or name in unknown}
        self._present_s = {name: now if name in seen else self._present_s.get(name, now) for name in faults}
        self.faults = {name: words for name, words in faults.items() if now - self._present_s[name] < CLEARS_AFTER_S}
        return new


class Health:
    def __init__(self) -> None:
        self.frames, self.wearable, self.latch = FrameHealth(), WearableHealth(), Latch({})
        self._second_s = -math.inf
        self._floor_s = math.inf

    def record(self, sample: Sample) -> None:
        if isinstance(sample, (SkeletonFrame, DepthFrame)):
            self.frames.record(sample)
        elif isinstance(sample, AccelBatch):
            self.wearable.record(sample)

    def check(self, now: float, *, has_floor: bool) -> list[Notice]:
        """A notice for each fault that has just begun. It looks once a second, however often it is called."""
        if now < self._second_s + 1:
            return []
        self._second_s = self._second_s + 1 if now < self._second_s + 2 else now
        present = self.frames.faults(now) | self.wearable.faults(now)
        sees = self.frames.sees(now)
        self._floor_s = now if has_floor or not sees else min(self._floor_s, now)
        if now - self._floor_s > NO_FLOOR_S:
            present[Fault.FLOOR] = NO_FLOOR
        unknown = [Fault.SENSOR] * (not sees) + [Fault.FLOOR] * (not has_floor) + self.wearable.unknown
        return [Notice(Fault(name), now, words) for name, words in self.latch.update(now, present, unknown).items()]
