"""Takes one person through the five processes."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import TypeAlias

from riskmon.detect.confirm import Verdict
from riskmon.detect.descent import Descent, describe
from riskmon.detect.down import Down
from riskmon.detect.processes import (
    Reading,
    Readings,
    Suspicion,
    process_1_acquire,
    process_2_measure,
    route,
    vanished,
)
from riskmon.detect.sensitivity import Sensitivity
from riskmon.events import Crossing, Event, EventKind, Evidence, Process
from riskmon.floor import Floor
from riskmon.levels import RiskLevel
from riskmon.tracks import Track

STILL_SINKING_M = 0.05
SLUMP_MPS = 0.7  # A descent slower than this may pause on its way, so it is given twice as long to end.
LONGEST_DESCENT_S = 7.0

Judge: TypeAlias = Callable[[Descent, RiskLevel, Sensitivity], Verdict]


@dataclass(slots=True)
class _Episode:
    """A potential fall that is being followed to its end, at the level under which it began."""

    suspicion: Suspicion
    level: RiskLevel
    limits: Sensitivity
    opened_s: float
    lowest: Reading
    fastest_mps: float

    def follow(self, now: Reading) -> None:
        self.fastest_mps = max(self.fastest_mps, now.descent_mps)
        if now.shoulder_m < self.lowest.shoulder_m - STILL_SINKING_M:
            self.lowest = now

    @property
    def due_s(self) -> float:
        slump = self.level is RiskLevel.HIGH and self.fastest_mps < SLUMP_MPS
        wait_s = self.limits.confirm_s * (2 if slump else 1)
        return min(self.lowest.t + wait_s, self.opened_s + LONGEST_DESCENT_S)


class Watch:
    def __init__(self, track: Track, judge: Judge) -> None:
        self.track = track
        self.process = Process.ACQUIRE
        self.down = Down()
        self._judge = judge
        self._readings = Readings()
        self._episode: _Episode | None = None
        self._judged_s = -math.inf

    @property
    def reading(self) -> Reading | None:
        return self._readings.recent[-1] if self._readings.recent else None

    @property
    def suspected_s(self) -> float | None:
        """Since when a potential fall has been followed, if one is."""
        return self._episode.opened_s if self._episode else None

    def see(self, floor: Floor, level: RiskLevel, limits: Sensitivity) -> None:
        """Measure the track's newest skeleton."""
        if not process_1_acquire(self.track, floor, self._readings):
            return
        now = process_2_measure(self.track.seen_s, self._readings)
        if self._episode:
            self._episode.follow(now)
        else:
            self.process, suspicion = route(self._readings, level, limits)
            self._open(suspicion, now, level, limits)
        self.down.see(now)

    def decide(self, now: float, floor: Floor, level: RiskLevel, limits: Sensitivity) -> Event | None:
        """End whatever has become due, whether or not the person can still be seen."""
        if self._episode is None and self.track.is_lost(now) and (last := self.reading):
            self.process = Process.ACQUIRE
            self._open(vanished(self._readings, limits), last, level, limits)
        if self._episode is None:
            event = self.down.overdue(now, level, limits.grace_s)
        else:
            event = self._confirm(self._episode, now, floor) if now >= self._episode.due_s else None
        self.track.held = self._episode is not None or self.down.since_s is not None
        return event

    def reconsider(
        self, at_s: float, trigger: Crossing, now: float, floor: Floor, level: RiskLevel, limits: Sensitivity
    ) -> Event | None:
        """Another sensor proposes a fall at `at_s`. Judge what this person did then, with its support."""
        verdict = self._judge(describe(*self.track.since(at_s - limits.within_s), floor), level, limits)
        if self.down.alerted or verdict.kind is not EventKind.FALL:
            return None
        return self._event(
            verdict, Suspicion((Process.ACQUIRE, Process.MEASURE, Process.CONFIRM), (trigger,)), now, level
        )

    def _open(self, suspicion: Suspicion | None, now: Reading, level: RiskLevel, limits: Sensitivity) -> None:
        if suspicion:
            self._episode = _Episode(suspicion, level, limits, now.t, now, now.descent_mps)
            self.process = Process.CONFIRM

    def _confirm(self, episode: _Episode, now: float, floor: Floor) -> Event | None:
        start_s = max(episode.opened_s - episode.limits.within_s, self._judged_s)
        descent = describe(*self.track.since(start_s), floor)
        self._episode, self._judged_s = None, self.track.seen_s - 0.3
        self._readings.start_afresh()
        if self.down.alerted:
            return None  # Struggling on the floor is not a second fall.

        verdict = self._judge(descent, episode.level, episode.limits)
        if verdict.kind is not EventKind.FALL and verdict.may_be_down and self.track.is_lost(now):
            summary = (
                f"Last seen going down, with shoulders at {descent.shoulder_m:.2f} m, and not seen since."
            )
            self.down.vanished(verdict.at_s, replace(_evidence(verdict, episode.suspicion), summary=summary))
        return self._event(verdict, episode.suspicion, now, episode.level)

    def _event(self, verdict: Verdict, suspicion: Suspicion, now: float, level: RiskLevel) -> Event | None:
        if verdict.kind is EventKind.FALL:
            self.down.fell(verdict.at_s)
        return (
            Event(verdict.kind, verdict.at_s, now, level, _evidence(verdict, suspicion))
            if verdict.kind
            else None
        )


def _evidence(verdict: Verdict, suspicion: Suspicion) -> Evidence:
    return replace(
        verdict.evidence, path=suspicion.path, crossed=suspicion.crossed + verdict.evidence.crossed
    )
