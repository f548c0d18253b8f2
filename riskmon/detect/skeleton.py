"""Takes each skeleton in the scene through the five processes."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import ClassVar, TypeAlias

from riskmon.choices import RiskLevel
from riskmon.detect.confirm import Verdict
from riskmon.detect.descent import Descent, describe
from riskmon.detect.person import Decision, PersonDetector
from riskmon.detect.processes import process_1_acquire
from riskmon.detect.sensitivity import Sensitivity
from riskmon.detect.unseen import why_down_unseen
from riskmon.scene.identity import GLIMPSE_S
from riskmon.scene.plan import BodyKind, Place
from riskmon.scene.room import Surface
from riskmon.scene.scene import Scene
from riskmon.scene.track import Track

EDGE_GLIMPSE_S = 2.5
BESIDE_M = 2.0
NOT_A_PERSON = {
    BodyKind.ANIMAL: "It is too small to be a person: an animal, or an error of the sensor.",
    BodyKind.REFLECTION: "It is a reflection.",
    BodyKind.OBJECT: "It is an object, which has never moved.",
}

Judge: TypeAlias = Callable[[Descent, RiskLevel, Sensitivity], Verdict]


@dataclass(frozen=True, slots=True)
class SkeletonSubject:
    sensor: ClassVar[str] = "skeleton"
    track: Track
    scene: Scene
    confirm: Judge

    @property
    def seen_s(self) -> float:
        return self.track.times[-1]

    @property
    def place(self) -> Place:
        return self.track.poses[-1].place

    @property
    def is_leaving(self) -> bool:
        return self.track.is_leaving

    def doubt(self, at_s: float) -> str | None:
        track = self.track
        if not track.kind.is_person:
            return NOT_A_PERSON[track.kind]
        if track.crumpled_s >= at_s:
            return "They were walking out of view, where people only seem to sink."
        glimpse_s = EDGE_GLIMPSE_S if self.scene.view.cuts(track) else GLIMPSE_S
        # A tracker that has lost a sleeper may glimpse them only as they roll out.
        is_by_floor_bed = self.scene.room.surface_at(self.place) is Surface.CRASH_MAT
        if not track.bones.has_stood and track.watched_s < glimpse_s and not is_by_floor_bed:
            return "A figure showed for only a moment, and nobody had been standing there."
        return None

    def judge(self, start_s: float, now: float, level: RiskLevel, limits: Sensitivity) -> Verdict:
        assert self.scene.floor is not None, "nobody is measured, and so suspected, without a floor"
        hidden_s = math.inf if self.track.hidden_s is None else self.track.hidden_s
        return self.confirm(describe(*self.track.since(start_s), self.scene.floor, hidden_s), level, limits)

    def why_down_unseen(self, *, was_falling: bool) -> str | None:
        return why_down_unseen(self.track, self.scene, was_falling=was_falling)


class SkeletonDetector:
    def __init__(self, scene: Scene, judge: Judge) -> None:
        self.people: dict[Track, PersonDetector[SkeletonSubject]] = {}
        self._scene, self._judge = scene, judge

    def measure(self, level: RiskLevel, limits: Sensitivity) -> None:
        scene = self._scene
        for track in self.people.keys() - scene.tracks:
            del self.people[track]
        for track in scene.fresh_tracks:
            if track not in self.people:
                self.people[track] = PersonDetector(SkeletonSubject(track, scene, self._judge), scene)
            person = self.people[track]
            if process_1_acquire(track, person.readings):
                person.time_on_floor(person.measure(level, limits))

    def decide(self, now: float, level: RiskLevel, limits: Sensitivity) -> list[Decision]:
        findings = []
        for track, person in self.people.items():
            person.is_helping = len(self.people) > 1 and bool(track.poses) and self._is_beside_fallen(track, now)
            if finding := person.decide(now, level, limits):
                findings.append(finding)
            if person.floor_timer.alerted:
                self._share_alert(track, person.floor_timer.since_s or now, now)
            track.held = person.is_busy
        return findings

    def lost_going_down(self, at_s: float) -> bool:
        """Whether someone on their feet was starting to drop when last seen, just before `at_s`."""
        last = (person.reading for track, person in self.people.items() if track.kind.is_person)
        return any(r and 0.2 < at_s - r.t < 2 and r.descent_mps > 0.25 and r.hip_m > 0.6 for r in last)

    def _is_beside_fallen(self, track: Track, now: float) -> bool:
        """Both must have been seen at once, or this may be the fallen person again, under a new track."""
        fallen = (other for other, person in self.people.items() if person.floor_timer.alerted and other is not track)
        near = (other for other in fallen if math.dist(other.poses[-1].place, track.poses[-1].place) < BESIDE_M)
        return any(self.people[track].is_helping or not other.is_lost(now) for other in near)

    def _share_alert(self, track: Track, at_s: float, now: float) -> None:
        """One body makes one alert, though it may have a second track: in a mirror, or after it was lost."""
        for other, person in self.people.items():
            is_found_again = track.is_lost(now) and not other.bones.has_stood and other.began_s > at_s - 1
            if (other is track.twin or is_found_again) and person.is_busy and not person.floor_timer.alerted:
                person.floor_timer.mark_alerted(at_s)
