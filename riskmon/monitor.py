"""One room's monitor: timestamped samples go in, findings come out.

It does no I/O, starts no thread, reads no clock and never looks ahead: a replay shows what a room would do.
"""

import math
from collections import deque
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import partial

from riskmon.detect.confirm import process_5_confirm
from riskmon.detect.sensitivity import PRESETS, Sensitivity
from riskmon.detect.skeleton import SkeletonDetector
from riskmon.detect.verifier import Verifier
from riskmon.events import Event, Process
from riskmon.fitted import built_in
from riskmon.gait.bouts import BoutFinder, Stretch
from riskmon.gait.factors import FEWEST_WALKS, level_for
from riskmon.gait.summary import GaitSummary, summarise
from riskmon.gait.walk import GOOD_QUALITY, Walk, measure_walk
from riskmon.levels import RiskLevel
from riskmon.samples import Sample, SkeletonFrame
from riskmon.tracks import Track


@dataclass(frozen=True, slots=True)
class Person:
    """Someone in view, as last measured. `number` stays the same while they are followed."""

    number: int
    head_m: float
    shoulder_m: float
    hip_m: float
    descent_mps: float
    process: Process


class Monitor:
    def __init__(
        self,
        *,
        pinned: RiskLevel | None = None,
        presets: Mapping[RiskLevel, Sensitivity] = PRESETS,
        verifiers: Mapping[str, Verifier] | None = None,
    ) -> None:
        """The level starts at moderate and follows the gait, unless it is `pinned`."""
        self._pinned = pinned
        self._rated: RiskLevel | None = None
        self._presets = presets
        self._skeletons = SkeletonDetector(partial(process_5_confirm, verifiers=verifiers or built_in()))
        self._bouts: dict[Track, BoutFinder] = {}
        self._walks: deque[Walk] = deque(maxlen=100)
        self._now = -math.inf

    @property
    def risk_level(self) -> RiskLevel:
        return self._pinned or self._rated or RiskLevel.MODERATE

    @property
    def gait(self) -> GaitSummary | None:
        """The latest walks, pooled. None until there has been one."""
        return summarise(self._walks)

    @property
    def has_floor(self) -> bool:
        """Without a floor there are no heights, and no skeleton can be judged."""
        return self._skeletons.floors.floor is not None

    def feed(self, samples: Iterable[Sample]) -> list[Event]:
        """Take samples in time order. How they are cut into calls makes no difference."""
        return [event for sample in samples for event in self._step(sample)]

    def people(self) -> list[Person]:
        return [
            Person(track.number, now.head_m, now.shoulder_m, now.hip_m, now.descent_mps, watch.process)
            for track, watch in self._skeletons.watches.items()
            if (now := watch.reading) and not track.is_lost(self._now)
        ]

    def _step(self, sample: Sample) -> list[Event]:
        self._now = max(self._now, sample.t)
        level = self.risk_level
        limits = self._presets[level]
        fresh = self._skeletons.see(sample, level, limits) if isinstance(sample, SkeletonFrame) else []
        if floor := self._skeletons.floors.floor:
            for track in fresh:
                bouts = self._bouts.get(track) or self._bouts.setdefault(track, BoutFinder())
                self._rate(bouts.see(track.seen_s, track.skeletons[-1], floor, alone=len(fresh) == 1))
            for track in [track for track in self._bouts if self._now - track.seen_s > 0.5]:
                self._rate(self._bouts.pop(track).wait(self._now, floor))
        return self._skeletons.decide(self._now, level, limits)

    def _rate(self, stretches: list[Stretch]) -> None:
        for stretch in stretches:
            if stretch.alone and (walk := measure_walk(stretch)) and walk.quality >= GOOD_QUALITY:
                self._walks.append(walk)
                if (gait := self.gait) and gait.walks >= FEWEST_WALKS:
                    self._rated = level_for(gait.risk_score, self._rated)
