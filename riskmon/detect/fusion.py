"""Detection for a whole room. Each sensor can propose, all confirm, and one fall is one alert.

A sensor only adds evidence, but for one case: an impact is no fall while the resident is seen not to fall.
"""

from collections import deque
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import NamedTuple

from riskmon.accel import AccelLog, BodyAxes
from riskmon.detect.confirm import FALL_GRADE, NEAR_FALL_GRADE, Support, Verdict, process_5_confirm
from riskmon.detect.descent import Descent
from riskmon.detect.impact import Impact
from riskmon.detect.sensitivity import Sensitivity
from riskmon.detect.skeleton import SkeletonDetector
from riskmon.detect.verifier import Verifier
from riskmon.detect.wearable import Felt, ImpactTrigger, grade_impact
from riskmon.events import Crossing, Event, EventKind, Evidence, Process, Remark
from riskmon.levels import RiskLevel
from riskmon.samples import AccelBatch, Sample, SkeletonFrame
from riskmon.tracks import Track

SAME_IMPACT_S = 1.5
SAME_FALL_S = 5.0


class Context(NamedTuple):
    """What detection takes from the study of the resident's walking."""

    level: RiskLevel
    limits: Sensitivity
    tilted: bool
    axes: BodyAxes | None
    is_stranger: Callable[[Track], bool]


class Detector:
    def __init__(self, verifiers: Mapping[str, Verifier], accel: AccelLog, context: Context) -> None:
        self.context = context
        self.skeletons = SkeletonDetector(self._judge)
        self._verifiers = verifiers
        self._accel = accel
        self._impacts = ImpactTrigger(accel)
        self._proposed: list[Felt] = []
        self._raised: deque[Event] = deque(maxlen=20)

    def see(self, sample: Sample) -> list[Track]:
        """Returns the people who gained a fresh skeleton."""
        context = self.context
        if isinstance(sample, SkeletonFrame):
            return self.skeletons.see(sample, context.level, context.limits)
        if isinstance(sample, AccelBatch):
            self._impacts.notice(sample.t, *self._accel.add(sample), context.limits.impact_g)
        return []

    def decide(self, now: float) -> list[Event | Remark]:
        found = self.skeletons.decide(now, self.context.level, self.context.limits)
        felt = map(self._feel, self._impacts.due(now, self.context.limits.impact_g))
        self._proposed += [one for one in felt if one.grade >= NEAR_FALL_GRADE]
        findings = [kept for finding in found if (kept := self._once(finding))]
        # A descent that is being followed will ask the wearable itself when it ends.
        while self._proposed and not self.skeletons.is_deciding(self._proposed[0].at_s):
            if (finding := self._weigh(self._proposed.pop(0), now)) and (kept := self._once(finding)):
                findings.append(kept)
        return findings

    def _feel(self, impact: Impact) -> Felt:
        at_s = impact.at_s + self._accel.offset_s
        glimpsed = self.skeletons.lost_going_down(at_s)
        return grade_impact(impact, at_s, self.context.axes, self._verifiers["impact"], glimpsed=glimpsed)

    def _judge(self, descent: Descent, level: RiskLevel, limits: Sensitivity) -> Verdict:
        impact = self._impacts.near(descent.landed_s, SAME_IMPACT_S)
        support = Support(self._feel(impact) if impact else None, self.context.tilted)
        return process_5_confirm(descent, level, limits, self._verifiers, support)

    def _weigh(self, felt: Felt, now: float) -> Event | None:
        """The wearable proposes. Whoever is in view and may be the resident has a say."""
        context = self.context
        trigger = Crossing("impact_g", felt.impact.peak_g, context.limits.impact_g)
        witnesses = [
            w for w in self.skeletons.in_view_since(felt.at_s, now) if not context.is_stranger(w.track)
        ]
        floor = self.skeletons.floors.floor
        if witnesses and floor and not self._earlier(felt.at_s):
            events = (
                w.reconsider(felt.at_s, trigger, now, floor, context.level, context.limits) for w in witnesses
            )
            return next(filter(None, events), None)

        is_fall = felt.grade >= FALL_GRADE
        if is_fall:
            self.skeletons.fell_unseen(felt.at_s, now)
        evidence = Evidence(
            summary=felt.summary + ("" if self._earlier(felt.at_s) else " The resident was not in view."),
            path=(Process.ACQUIRE, Process.MEASURE, Process.CONFIRM),
            measured=felt.measured,
            crossed=(
                trigger,
                Crossing("wearable_grade", felt.grade, FALL_GRADE if is_fall else NEAR_FALL_GRADE),
            ),
            sensors=("wearable",),
        )
        return Event(
            EventKind.FALL if is_fall else EventKind.NEAR_FALL, felt.at_s, now, context.level, evidence
        )

    def _once(self, finding: Event | Remark) -> Event | Remark | None:
        """What another sensor, or another bounce, says of the same fall is added to its alert."""
        if isinstance(finding, Remark):
            return finding
        earlier = self._earlier(finding.at_s)
        # Two skeletons that fall together are two people.
        if earlier is None or (
            "skeleton" in finding.evidence.sensors and "skeleton" in earlier.evidence.sensors
        ):
            if finding.kind.alerts:
                self._raised.append(finding)
            return finding
        if not finding.kind.alerts or set(finding.evidence.sensors) <= set(earlier.evidence.sensors):
            return None
        sensors = (*earlier.evidence.sensors, *finding.evidence.sensors)
        self._raised[self._raised.index(earlier)] = replace(
            earlier, evidence=replace(earlier.evidence, sensors=sensors)
        )
        return Remark(earlier.at_s, finding.raised_s, finding.evidence.summary)

    def _earlier(self, at_s: float) -> Event | None:
        return next((event for event in reversed(self._raised) if abs(event.at_s - at_s) < SAME_FALL_S), None)
