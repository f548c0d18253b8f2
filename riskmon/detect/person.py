"""Takes one person through the five processes, whether a skeleton or a shape in depth."""

import math
from dataclasses import dataclass, replace
from typing import ClassVar, Generic, Protocol, TypeAlias, TypeVar

from riskmon.choices import RiskLevel
from riskmon.detect.confirm import FULL_DROP_M, Verdict
from riskmon.detect.on_floor import HIGHEST_LIMIT_M, FloorTimer, floor_limit_m
from riskmon.detect.processes import DIRECT_PATH, Reading, Readings, Suspicion, process_2_measure, route, vanished
from riskmon.detect.sensitivity import Sensitivity
from riskmon.events import Crossing, Dismissal, Event, EventKind, EventUpdate, Evidence, Process
from riskmon.scene.plan import Place, ZoneKind
from riskmon.scene.room import Surface
from riskmon.scene.scene import Scene
from riskmon.scene.track import LOST_AFTER_S

STILL_SINKING_M = 0.05
SLUMP_MPS = 0.7  # A descent slower than this may pause on its way, so it is given twice as long to end.
LONGEST_DESCENT_S = 7.0
NOTABLE_DROP_M, NOTABLE_GRADE = 0.4, 0.1  # A descent that is less than this like a fall is not worth a reason.
ON_FURNITURE_M = 0.35
QUICK_S, URGENT_SHARE = 2.0, 0.4  # Whoever went from standing to the floor this quickly is given less grace.
HELPING = "They got down beside someone for whom a nurse has been called."

Decision: TypeAlias = Event | EventUpdate | Dismissal


class Subject(Protocol):
    """One person, as one kind of sensor has them."""

    sensor: ClassVar[str]

    @property
    def seen_s(self) -> float: ...

    @property
    def place(self) -> Place: ...

    @property
    def is_leaving(self) -> bool:
        """Whether they are crossing an edge of the view, so that what they seem to do cannot be judged yet."""

    def doubt(self, at_s: float) -> str | None:
        """Why being low at `at_s` was not that of a real person, if it was not."""

    def why_down_unseen(self, *, was_falling: bool) -> str | None:
        """Why they are taken to be on the floor now that they are lost, if they are."""

    def judge(self, start_s: float, now: float, level: RiskLevel, limits: Sensitivity) -> Verdict:
        """Process 5, on what they did from `start_s` on."""


S = TypeVar("S", bound=Subject)


@dataclass(slots=True)
class _Episode:
    """A potential fall that is being followed to its end, at the level under which it began."""

    suspicion: Suspicion
    level: RiskLevel
    limits: Sensitivity
    opened_s: float
    from_m: float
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


class PersonDetector(Generic[S]):
    def __init__(self, subject: S, scene: Scene) -> None:
        self.subject, self._scene = subject, scene
        self.process = Process.ACQUIRE
        self.readings = Readings()
        self.floor_timer = FloorTimer(subject.sensor)
        self.landed_s = -math.inf
        """When their latest descent ended."""
        self.is_helping = False
        """Set while they are beside someone for whom a nurse has been called."""
        self._episode: _Episode | None = None
        self._judged_s = self._lost_s = -math.inf
        self._dismissed: str | None = None

    @property
    def reading(self) -> Reading | None:
        return self.readings.recent[-1] if self.readings.recent else None

    @property
    def suspected_s(self) -> float | None:
        """Since when a potential fall has been followed, if one is."""
        return self._episode.opened_s if self._episode else None

    @property
    def is_busy(self) -> bool:
        """Whether the person may be down, and so must not be forgotten if they vanish."""
        return self._episode is not None or self.floor_timer.since_s is not None

    @property
    def surface(self) -> Surface:
        return self._scene.room.surface_at(self.subject.place)

    @property
    def is_on_floor(self) -> bool:
        now = self.reading
        if now is None or now.trunk_m >= HIGHEST_LIMIT_M or self.subject.is_leaving:
            return False
        return now.trunk_m < floor_limit_m(now, self.surface)

    def is_lost(self, now: float) -> bool:
        return now - self.subject.seen_s > LOST_AFTER_S

    def measure(self, level: RiskLevel, limits: Sensitivity) -> Reading:
        """Measure what process 1 has just buffered."""
        now = process_2_measure(self.subject.seen_s, self.readings)
        if self._episode:
            self._episode.follow(now)
        else:
            self.process, suspicion = route(self.readings, level, limits)
            self._open(suspicion, now, level, limits)
        return now

    def time_on_floor(self, now: Reading) -> None:
        if self.floor_timer.since_s is not None or now.trunk_m < HIGHEST_LIMIT_M:
            self.floor_timer.update(now, self.surface)

    def decide(self, now: float, level: RiskLevel, limits: Sensitivity) -> Decision | None:
        """End whatever has become due, whether or not the person can still be seen."""
        is_lost = self.is_lost(now)
        if self._episode is None and is_lost and (last := self.reading) and last.t != self._lost_s:
            self.process, self._lost_s = Process.ACQUIRE, last.t
            self._open(vanished(self.readings, limits), last, level, limits)
            if self._episode is None and not self.subject.doubt(last.t):
                heights = {"head_m": last.head_m, "shoulder_m": last.shoulder_m, "hip_m": last.hip_m}
                self._note_loss(last.t, Evidence("", (Process.ACQUIRE,), {**heights}, (), (self.subject.sensor,)))
        if (episode := self._episode) is None:
            return self.floor_timer.take_update() or self._overdue(now, level, limits)
        must_wait = self.subject.is_leaving and not is_lost and now < episode.opened_s + LONGEST_DESCENT_S
        return self._confirm(episode, now) if now >= episode.due_s and not must_wait else None

    def reconsider(
        self, at_s: float, trigger: Crossing, now: float, level: RiskLevel, limits: Sensitivity
    ) -> Event | None:
        """Another sensor proposes a fall at `at_s`. Judge what this person did then, with its support."""
        verdict = self.subject.judge(at_s - limits.within_s, now, level, limits)
        if self.floor_timer.alerted or verdict.kind is not EventKind.FALL:
            return None
        return self._event(verdict, Suspicion(DIRECT_PATH, (trigger,)), now, level)

    def suspect(self, drop_m: float, level: RiskLevel, limits: Sensitivity) -> None:
        """They are found to have dropped this far before they were first noticed."""
        if self._episode is None and self.reading and drop_m >= limits.drop_m:
            self._open(
                Suspicion(DIRECT_PATH, (Crossing("drop_m", drop_m, limits.drop_m),)), self.reading, level, limits
            )

    def _open(self, suspicion: Suspicion | None, now: Reading, level: RiskLevel, limits: Sensitivity) -> None:
        if suspicion:
            from_m = now.shoulder_m + self.readings.drop_m(limits.within_s)
            self._episode = _Episode(suspicion, level, limits, now.t, from_m, now, now.descent_mps)
            self.process = Process.CONFIRM

    def _overdue(self, now: float, level: RiskLevel, limits: Sensitivity) -> Event | Dismissal | None:
        timer = self.floor_timer
        grace_s = limits.grace_s * (URGENT_SHARE if timer.is_urgent else 1)
        if not timer.is_overdue(now, grace_s):
            return None
        if self.is_helping:
            timer.clear()
            return self._dismiss(now, HELPING) if self._dismissed != HELPING else None
        if (doubt := self.subject.doubt(self.subject.seen_s)) is None:
            return timer.alert(now, level, grace_s)
        # While they are in view the timer runs on, since what seems an animal may yet turn out to be a person.
        if self.is_lost(now):
            timer.clear()
        return self._dismiss(now, doubt) if doubt != self._dismissed else None

    def _confirm(self, episode: _Episode, now: float) -> Event | Dismissal | None:
        start_s = max(episode.opened_s - episode.limits.within_s, self._judged_s)
        drop_m = episode.from_m - episode.lowest.shoulder_m
        self._episode, self._judged_s = None, self.subject.seen_s - 0.3
        self.readings.start_afresh()
        if self.floor_timer.alerted:
            return None  # Struggling on the floor is not a second fall.
        if doubt := self.subject.doubt(episode.lowest.t):
            if self.is_lost(now):
                self.floor_timer.clear()
            return self._dismiss(episode.lowest.t, doubt) if drop_m >= NOTABLE_DROP_M else None

        verdict = self.subject.judge(start_s, now, episode.level, episode.limits)
        self.landed_s = verdict.at_s
        is_notable = verdict.kind or (self.surface is Surface.FLOOR_BED and drop_m >= NOTABLE_DROP_M)
        if is_notable and (resting := self._resting_place(verdict)):
            return self._dismiss(verdict.at_s, resting)
        self.floor_timer.is_urgent = (
            self.is_busy and drop_m >= FULL_DROP_M and verdict.at_s - episode.opened_s < QUICK_S
        )
        self.floor_timer.was_falling |= verdict.may_be_down and self.is_busy
        if verdict.kind is not EventKind.FALL and self.is_lost(now):
            self._lost_s = self.readings.recent[-1].t
            self._note_loss(verdict.at_s, _evidence(verdict, episode.suspicion), was_falling=verdict.may_be_down)
        if verdict.kind is None and verdict.grade >= NOTABLE_GRADE and drop_m >= NOTABLE_DROP_M and not self.is_busy:
            return self._dismiss(verdict.at_s, verdict.evidence.summary)
        return self._event(verdict, episode.suspicion, now, episode.level)

    def _note_loss(self, at_s: float, evidence: Evidence, *, was_falling: bool = False) -> None:
        if not self.floor_timer.alerted and (words := self.subject.why_down_unseen(was_falling=was_falling)):
            self.floor_timer.mark_vanished(at_s, replace(evidence, summary=words))

    def _resting_place(self, verdict: Verdict) -> str | None:
        """Why ending low here is no fall: it is a bed or a seat, and they are on top of it."""
        surface, last = self.surface, self.readings.recent[-1]
        if surface is Surface.FLOOR_BED and not verdict.is_violent:
            return "They lay down on the floor-level bed."
        # Depth alone learns no beds. Furniture that it has only surveyed never cancels an alert.
        surveyed = [ZoneKind.FURNITURE] * (verdict.kind is EventKind.NEAR_FALL)
        zone = self._scene.room.zone_at(self.subject.place, ZoneKind.BED, ZoneKind.SEAT, *surveyed)
        if (
            zone
            and min(last.hip_m, last.shoulder_m) > max(ON_FURNITURE_M, zone.height_m or 0)
            and last.descent_mps < 0.3
        ):
            return f"They came to rest on the {zone.kind}."
        return None

    def _dismiss(self, at_s: float, reason: str) -> Dismissal:
        self._dismissed = reason
        x_m, z_m = self.subject.place
        return Dismissal(at_s, reason, (round(x_m, 2), round(z_m, 2)))

    def _event(self, verdict: Verdict, suspicion: Suspicion, now: float, level: RiskLevel) -> Event | None:
        if verdict.kind is None:
            return None
        if verdict.kind is EventKind.FALL:
            self.floor_timer.mark_alerted(verdict.at_s)
        return Event(verdict.kind, verdict.at_s, now, level, _evidence(verdict, suspicion))


def _evidence(verdict: Verdict, suspicion: Suspicion) -> Evidence:
    return replace(verdict.evidence, path=suspicion.path, crossed=suspicion.crossed + verdict.evidence.crossed)
