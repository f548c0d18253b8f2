"""One room's monitor: timestamped samples go in, findings come out.

It does no I/O, starts no thread, reads no clock and never looks ahead: a replay shows what a room would do.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import TypeAlias

from riskmon.activity.observer import Activity, ActivityObserver, Down
from riskmon.choices import DepthMethod, RiskLevel, Watch
from riskmon.detect.fusion import Context, Detector
from riskmon.detect.person import Decision
from riskmon.detect.sensitivity import PRESETS, Sensitivity
from riskmon.detect.verifier import Verifier, built_in
from riskmon.events import (
    Dismissal,
    Event,
    EventKind,
    EventUpdate,
    Notice,
    Posture,
    Process,
    SensorMoved,
    State,
    StateChange,
)
from riskmon.gait.observer import GaitObserver, Observation
from riskmon.gait.profile import RiskProfile
from riskmon.gait.summary import GaitSummary
from riskmon.samples import Sample
from riskmon.scene.health import Latch
from riskmon.scene.plan import Marks, Plan, RoomMemory
from riskmon.scene.scene import Scene
from riskmon.scene.stick_figure import Figure, draw

Finding: TypeAlias = Event | EventUpdate | Dismissal | SensorMoved | Notice | Observation


@dataclass(frozen=True, slots=True)
class Person:
    """Someone in view, as last measured. `number` stays the same while they are followed."""

    number: int
    head_m: float
    shoulder_m: float
    hip_m: float
    descent_mps: float
    process: Process
    is_on_floor: bool = False

    @property
    def posture(self) -> Posture:
        if self.is_on_floor:
            return Posture.ON_FLOOR
        if self.shoulder_m - self.hip_m < 0.2 and self.head_m < 0.95:
            return Posture.LYING
        return Posture.SEATED if self.hip_m < 0.68 else Posture.UP


class Monitor:
    def __init__(
        self,
        *,
        pinned: RiskLevel | None = None,
        presets: Mapping[RiskLevel, Sensitivity] = PRESETS,
        verifiers: Mapping[str, Verifier] | None = None,
        depth_method: DepthMethod = DepthMethod.FUZZY,
        watch: Iterable[Watch] = (),
    ) -> None:
        """The level starts at moderate and follows the gait, unless it is `pinned`."""
        self._profile = RiskProfile(level=pinned and RiskLevel(pinned), pinned=pinned is not None)
        self._presets, self._watch = presets, frozenset(map(Watch, watch))
        self._scene, self._is_waiting = Scene(), False
        self._gait = GaitObserver(self._scene, self._profile.usual)
        self._activity = ActivityObserver(self._scene)
        self._detector = Detector(self._scene, verifiers or built_in(), DepthMethod(depth_method), self._context())

    @property
    def risk_level(self) -> RiskLevel:
        """The level that detection is using now."""
        standing = self._profile.level or self._gait.level or RiskLevel.MODERATE
        if self._profile.pinned or self._gait.unsteady is None:
            return standing
        momentary = self._gait.unsteady.level(self._scene.now)
        return momentary if momentary.rank > standing.rank else standing

    @property
    def gait(self) -> GaitSummary | None:
        """The resident's latest walks, pooled. None until there has been one."""
        return self._gait.summary

    @property
    def activity(self) -> Activity:
        return self._activity.activity

    @property
    def last_change(self) -> StateChange | None:
        """Of the resident's state. It is no finding, so that `feed` gives older programs nothing new."""
        return self._activity.last_change

    @property
    def has_floor(self) -> bool:
        """Without a floor there are no heights, and no skeleton can be judged."""
        return self._scene.floor is not None

    @property
    def is_watching(self) -> bool:
        """Whether a fall would be seen just now: fresh frames show a room, and its floor is known."""
        return self.has_floor and self._scene.health.frames.sees(self._scene.now)

    @property
    def faults(self) -> Mapping[str, str]:
        """What is wrong with the sensors: the words for each `Fault`."""
        return self._scene.health.latch.faults

    @property
    def posture(self) -> Posture:
        """Of whoever is worst off. Someone who was lost on the floor, or in bed, is still there."""
        if any(person.floor_timer.alerted for person in self._detector.people):
            return Posture.ON_FLOOR
        postures = [person.posture for person in self.people()]
        hidden = {State.LYING: Posture.LYING, State.SEATED: Posture.SEATED}.get(self.activity.state)
        return max(postures, key=list(Posture).index, default=hidden or Posture.OUT_OF_VIEW)

    def expect(self, *, wearable: bool) -> None:
        """Say that this is a room, and whether its resident has a wearable, so that silence is a fault."""
        self._scene.health.frames.is_expected, self._scene.health.wearable.is_expected = True, wearable

    def resume(self, faults: Mapping[str, str]) -> None:
        """Take over an earlier monitor's faults. Each stays until it has been seen to be over."""
        self._scene.health.latch = Latch(faults)

    def rearm(self) -> None:
        """Forget that any alert was raised, as after a pause: whoever is on the floor is reported again."""
        self._detector.rearm()

    def set_profile(self, profile: RiskProfile) -> None:
        """Take over a resident's record. A new resident inherits nothing from the last."""
        if profile.resident_id != self._profile.resident_id:
            self._gait, self._activity = GaitObserver(self._scene, profile.usual), ActivityObserver(self._scene)
        elif profile.usual != self._profile.usual:
            self._gait.learn(profile.usual)
        self._profile = profile

    def feed(self, samples: Iterable[Sample]) -> list[Finding]:
        """Take samples in time order. How they are cut into calls makes no difference."""
        findings = []
        for sample in samples:
            for due in self._scene.admit(sample, may_rest=not self._is_waiting):
                findings += self._step(due)
        return findings

    def people(self) -> list[Person]:
        """Everyone with a skeleton; or, when nobody has one, the shapes that depth takes for people."""
        return [
            Person(number, now.head_m, now.shoulder_m, now.hip_m, now.descent_mps, person.process, person.is_on_floor)
            for number, person in self._detector.in_view.items()
            if (now := person.reading)
        ]

    def figure(self, at_s: float) -> Figure | None:
        """Whoever went down at `at_s`, from just before until now. Skeletons are kept for only 12 s."""
        return draw(self._scene.tracks, floor, at_s) if (floor := self._scene.floor) else None

    def plan(self) -> Plan | None:
        """The room from above. None until there is a floor."""
        return self._scene.plan()

    def mark(self, marks: Marks) -> None:
        """Take the zones that staff have drawn. They are ignored if the sensor has moved since."""
        self._scene.mark(marks)

    def memory(self) -> RoomMemory | None:
        """What has been learnt of the room, for `restore`. None until there is a floor."""
        return self._scene.memory()

    def restore(self, memory: RoomMemory) -> None:
        """Start from what an earlier monitor learnt. Raises ValueError if that makes no sense."""
        self._scene.restore(memory)

    def _step(self, sample: Sample) -> list[Finding]:
        self._scene.resident_m = self._gait.resident_m
        notices = self._scene.study(sample)
        context = self._context()  # The risk level is that of the walking before this sample.
        observations = self._gait.observe()
        decisions = list(map(self._with_story, self._detector.detect(context)))
        rise = self._activity.observe(self._down()) if self._activity.is_due else None
        if rise and Watch.GETTING_UP in self._watch:
            decisions.append(Event(EventKind.GETTING_UP, rise[0], self._scene.now, context.level, rise[1]))
        self._is_waiting = self._detector.is_waiting
        return [*notices, *decisions, *observations]

    def _with_story(self, decision: Decision) -> Decision:
        if not isinstance(decision, Event):
            return decision
        return replace(decision, story=self._activity.story(decision.at_s, self._down()))

    def _down(self) -> Down:
        people = self._detector.people
        return Down(
            seen={person.subject.track.number for person in people if person.is_on_floor},
            alerted={
                person.subject.track.number: person.subject.place for person in people if person.floor_timer.alerted
            },
        )

    def _context(self) -> Context:
        level, gait = self.risk_level, self._gait
        return Context(level, self._presets[level], gait.tilted, gait.wearable.axes)
