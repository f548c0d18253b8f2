"""Detection for a whole room. Each sensor can propose, all confirm, and one fall is one alert.

A sensor that knows nothing never vetoes. One that plainly sees the wearer stay up does.
"""

from collections import deque
from collections.abc import Mapping
from dataclasses import replace
from operator import attrgetter
from typing import TYPE_CHECKING, Any, NamedTuple

from riskmon.choices import DepthMethod, RiskLevel
from riskmon.detect.confirm import FALL_GRADE, NEAR_FALL_GRADE, Support, Verdict, process_5_confirm
from riskmon.detect.descent import Descent
from riskmon.detect.impact import Impact
from riskmon.detect.person import Decision, PersonDetector
from riskmon.detect.processes import DIRECT_PATH
from riskmon.detect.sensitivity import Sensitivity
from riskmon.detect.skeleton import SkeletonDetector
from riskmon.detect.trigger import APART_S, ImpactTrigger
from riskmon.detect.verifier import Verifier
from riskmon.detect.wearable import GradedImpact, grade_impact
from riskmon.events import Crossing, Dismissal, Event, EventKind, EventUpdate, Evidence
from riskmon.scene.plan import BodyKind
from riskmon.scene.scene import Scene
from riskmon.scene.track import Track
from riskmon.scene.wearable import BodyAxes

if TYPE_CHECKING:
    from riskmon.detect.depth import DepthDetector
    from riskmon.detect.depth_descent import DepthDescent

SAME_IMPACT_S = 1.5
SAME_FALL_S = 5.0
SEEN_AFTER_S = 1.0
WATCH_FIRST_S = 2.0  # Even a clear impact waits this long while someone is in view, who may be seen to stay up.
DROPPING_S = 1.5
LYING_M, LYING_DEG, BENT_DEG = 0.3, 45.0, (20.0, 60.0)
HARD_G = 3.0  # Kwolek and Kepski's limit for a fall. Nobody lands so hard by sitting or bending.
NOT_IN_VIEW = "The resident was not in view."
_is_busy = attrgetter("is_busy")


class Context(NamedTuple):
    """What detection takes from the study of the resident's walking."""

    level: RiskLevel
    limits: Sensitivity
    tilted: bool
    axes: BodyAxes | None


class Detector:
    def __init__(self, scene: Scene, verifiers: Mapping[str, Verifier], method: DepthMethod, context: Context) -> None:
        self._scene, self._verifiers, self._method, self._context = scene, verifiers, method, context
        self._skeletons = SkeletonDetector(scene, self._judge)
        self._depth: DepthDetector | None = None
        self._impacts = ImpactTrigger(scene.wearable)
        self._proposed: list[GradedImpact] = []
        self._raised: deque[Event] = deque(maxlen=20)

    @property
    def people(self) -> list[PersonDetector[Any]]:
        return [*self._skeletons.people.values(), *(self._depth.people if self._depth else ())]

    @property
    def in_view(self) -> dict[int, PersonDetector[Any]]:
        """Everyone with a skeleton; or, when nobody has one, the shapes that depth takes for people."""
        now = self._scene.now
        people = self._skeletons.people.items()
        seen = {track.number: person for track, person in people if track.kind.is_person and not person.is_lost(now)}
        if self._depth and not seen:
            return {-number: person for number, person in enumerate(self._depth.in_view(now), start=1)}
        return seen

    @property
    def is_waiting(self) -> bool:
        """Whether anyone may be down, or an impact is still to be judged."""
        return bool(self._proposed) or self._impacts.is_waiting or any(map(_is_busy, self.people))

    def detect(self, context: Context) -> list[Decision]:
        """Measure what is fresh in the scene, then make every decision that is due."""
        scene, self._context = self._scene, context
        self._skeletons.measure(context.level, context.limits)
        if scene.fresh_accel:
            self._impacts.notice(scene.now, *scene.fresh_accel, context.limits.impact_g)
        if scene.depth and self._depth is None:
            from riskmon.detect.depth import DepthDetector  # OpenCV is slow to load.

            self._depth = DepthDetector(scene, self._skeletons, self._judge_shape)
        if self._depth:
            self._depth.measure(context.level, context.limits)
        return self._decide(scene.now, context.level, context.limits)

    def _decide(self, now: float, level: RiskLevel, limits: Sensitivity) -> list[Decision]:
        found = self._skeletons.decide(now, level, limits)
        if self._depth:
            found += self._depth.decide(now, level, limits)
        findings = list(filter(None, map(self._deduplicate, found)))
        self._proposed += self._felt(now, limits.impact_g)
        while self._proposed and not self._is_deciding(self._proposed[0].at_s):
            if (finding := self._judge_impact(self._proposed.pop(0), now)) and (kept := self._deduplicate(finding)):
                findings.append(kept)
        return findings

    def _felt(self, now: float, limit_g: float) -> list[GradedImpact]:
        """A clear fall at once, and a doubtful one when it is known what followed."""
        if not self._impacts.is_waiting:
            return []
        early = map(self._grade, self._impacts.glance(WATCH_FIRST_S if self.in_view else APART_S, limit_g))
        clear = [one for one in early if one.is_clear]
        for one in clear:
            self._impacts.settle(one.impact)
        whole = map(self._grade, self._impacts.due(now, limit_g))
        return [*clear, *(one for one in whole if one.grade >= NEAR_FALL_GRADE or one.impact.peak_g >= HARD_G)]

    def rearm(self) -> None:
        self._raised.clear()
        for person in self.people:
            person.floor_timer.alerted = False

    def _is_deciding(self, at_s: float) -> bool:
        """Whether a descent from before `at_s` is still being followed. It will use the impact when it ends."""
        return any(p.suspected_s is not None and p.suspected_s <= at_s + 0.5 for p in self.people)

    def _grade(self, impact: Impact) -> GradedImpact:
        at_s = impact.at_s + self._scene.wearable.offset_s
        glimpsed = self._skeletons.lost_going_down(at_s)
        return grade_impact(impact, at_s, self._context.axes, self._verifiers["impact"], glimpsed=glimpsed)

    def _support(self, landed_s: float) -> Support:
        impact = self._impacts.near(landed_s, SAME_IMPACT_S)
        streaming = self._scene.wearable.newest_s + self._scene.wearable.offset_s >= landed_s
        return Support(self._grade(impact) if impact else None, self._context.tilted, streaming)

    def _judge(self, descent: Descent, level: RiskLevel, limits: Sensitivity) -> Verdict:
        support = replace(self._support(descent.landed_s), seen_up=bool(self._depth and self._depth.shows_them_up()))
        return process_5_confirm(descent, level, limits, self._verifiers, support)

    def _judge_shape(self, descent: "DepthDescent", level: RiskLevel, limits: Sensitivity) -> Verdict:
        from riskmon.detect.depth_confirm import process_5_confirm_shape

        support = self._support(descent.landed_s)
        return process_5_confirm_shape(descent, level, limits, self._verifiers, support, self._method)

    def _judge_impact(self, felt: GradedImpact, now: float) -> Event | Dismissal | None:
        """Raise the wearable's fall, with whoever was seen to fall then. Only the wearer can contradict it."""
        level, limits, *_ = self._context
        trigger, is_new = Crossing("impact_g", felt.impact.peak_g, limits.impact_g), not self._earlier(felt.at_s)
        if felt.grade < NEAR_FALL_GRADE:
            return Dismissal(felt.at_s, f"{felt.summary} {felt.why_no_fall}") if is_new else None
        people = self._seen_through(felt.at_s, now) if is_new else []
        for person in people:
            if event := person.reconsider(felt.at_s, trigger, now, level, limits):
                return event
        for person in people:
            if self._is_wearer(person, felt):
                reason = f"{felt.summary} Whoever was taken for its wearer was seen not to fall."
                return None if person.is_busy else Dismissal(felt.at_s, reason, person.subject.place)
        unseen = "Nobody in view is known to be wearing it." if any(map(self._may_be_resident, people)) else NOT_IN_VIEW
        is_fall = felt.grade >= FALL_GRADE
        kind, limit = (EventKind.FALL, FALL_GRADE) if is_fall else (EventKind.NEAR_FALL, NEAR_FALL_GRADE)
        evidence = Evidence(
            summary=felt.summary + f" {unseen}" * is_new,
            path=DIRECT_PATH,
            measured=felt.measured,
            crossed=(trigger, Crossing("wearable_grade", felt.grade, limit)),
            sensors=("wearable",),
        )
        return Event(kind, felt.at_s, now, level, evidence)

    def _is_wearer(self, person: PersonDetector[Any], felt: GradedImpact) -> bool:
        """Known from how they have moved before, or because they lay, sat or bent down just as the device did."""
        now, is_together = person.reading, abs(person.landed_s - felt.at_s) <= SAME_IMPACT_S
        is_lying = now is not None and now.shoulder_m - now.hip_m < LYING_M and felt.impact.turn_deg > LYING_DEG
        is_alike = is_lying or (BENT_DEG[0] < felt.impact.turn_deg < BENT_DEG[1] and felt.impact.peak_g < HARD_G)
        return (is_together and is_alike) or self._scene.wearers.wears(person.subject.track, felt.at_s - DROPPING_S)

    def _seen_through(self, at_s: float, now: float) -> list[PersonDetector[Any]]:
        """The people who were followed from before `at_s` until well after it."""
        people = [
            person
            for track, person in self._skeletons.people.items()
            if track.kind.is_person and person.reading and track.began_s < at_s < track.seen_s - SEEN_AFTER_S
            if not person.subject.doubt(at_s)
        ]
        return [*self._depth.moving_people(at_s, at_s + SEEN_AFTER_S)] if self._depth and not people else [*people]

    def _may_be_resident(self, person: PersonDetector[Any]) -> bool:
        track = person.subject.track
        return not isinstance(track, Track) or self._scene.resident_m is None or track.kind is BodyKind.RESIDENT

    def _deduplicate(self, finding: Decision) -> Decision | None:
        """Pass a finding on, or turn it into an update if it is a fall that has been raised already."""
        if not isinstance(finding, Event):
            return finding
        earlier, sensors = self._earlier(finding.at_s), finding.evidence.sensors
        # Two skeletons that fall together are two people.
        if earlier is None or ("skeleton" in sensors and "skeleton" in earlier.evidence.sensors):
            if finding.kind.alerts:
                self._raised.append(finding)
                self._share_alert(finding)
            return finding
        if not finding.kind.alerts or set(sensors) <= set(earlier.evidence.sensors):
            return None
        both = replace(earlier.evidence, sensors=earlier.evidence.sensors + sensors)
        self._raised[self._raised.index(earlier)] = replace(earlier, evidence=both)
        return EventUpdate(earlier.at_s, finding.raised_s, f"Also by {sensors[0]}: {finding.evidence.summary}")

    def _share_alert(self, event: Event) -> None:
        """Mark people whom the other sensors have on the floor as alerted, so that one fall makes one alert."""
        for person in self.people:
            if person.subject.sensor not in event.evidence.sensors and person.floor_timer.since_s is not None:
                person.floor_timer.mark_alerted(event.at_s)

    def _earlier(self, at_s: float) -> Event | None:
        return next((event for event in reversed(self._raised) if abs(event.at_s - at_s) < SAME_FALL_S), None)
