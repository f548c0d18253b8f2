"""Times how long one person has been on the floor, and raises `on_floor` if process 5 confirmed no fall."""

from collections import deque
from dataclasses import replace
from statistics import median

from riskmon.choices import RiskLevel
from riskmon.detect.processes import Reading
from riskmon.events import Crossing, Event, EventKind, EventUpdate, Evidence, Process
from riskmon.scene.room import Surface
from riskmon.scene.track import LOST_AFTER_S

ON_FLOOR_M = 0.28  # Below a trunk on the lowest sofa, above a broad one lying on its side.
ON_MAT_M = 0.45
ALL_FOURS_M = 0.65
HIGHEST_LIMIT_M = max(ON_FLOOR_M, ON_MAT_M, ALL_FOURS_M)
LEEWAY_M = 0.08  # They are off the floor again only this far above the limit.
UP_SHOULDER_M = 0.85
UP_FOR_S = 1.0
IN_BED_M = 0.55  # Someone who is hoisted back to bed is never seen upright.
IN_BED_FOR_S, RAISED_FOR_S = 3.0, 20.0  # Where no bed is known, they may have fallen across something.
GOT_UP = "Seen to be up again."


def floor_limit_m(now: Reading, surface: Surface) -> float:
    """The height below which a trunk is on the floor."""
    if surface is Surface.FLOOR_BED:
        return -1.0
    if now.on_all_fours:
        return ALL_FOURS_M
    return ON_MAT_M if surface is Surface.CRASH_MAT and now.shoulder_m < UP_SHOULDER_M else ON_FLOOR_M


class FloorTimer:
    def __init__(self, sensor: str) -> None:
        self._sensor = sensor
        self.since_s: float | None = None
        self.alerted = False
        self.is_urgent = False
        self.was_falling = False
        """Whether a verifier took their way down for a fall, which settles a height that is near the limit."""
        self._last_seen: Evidence | None = None
        self._up_since_s: float | None = None
        self._trunks: deque[tuple[float, float]] = deque(maxlen=90)  # Each height, with its limit.
        self._latest: Reading | None = None
        self._update: EventUpdate | None = None

    def mark_alerted(self, at_s: float) -> None:
        """A fall has been raised, so this spell on the floor needs no second alert."""
        self.since_s, self.alerted, self._up_since_s = at_s, True, None

    def mark_vanished(self, at_s: float, evidence: Evidence) -> None:
        """Take someone who was last seen going down to be on the floor, until they are seen up."""
        self.since_s, self._last_seen, self._up_since_s = self.since_s or at_s, evidence, None

    def update(self, now: Reading, surface: Surface) -> None:
        trunk_m, limit_m = now.trunk_m, floor_limit_m(now, surface)
        if self.since_s is None:
            if trunk_m >= limit_m:
                return
            self.since_s = now.t
        self._latest = now
        self._trunks.append((trunk_m, limit_m))
        is_up = not self.alerted or now.shoulder_m >= UP_SHOULDER_M
        is_in_bed = surface is Surface.FLOOR_BED or trunk_m >= IN_BED_M
        resting_s = IN_BED_FOR_S if surface in (Surface.FLOOR_BED, Surface.FURNITURE) else RAISED_FOR_S
        if trunk_m < limit_m + LEEWAY_M or not (is_up or is_in_bed):
            self._up_since_s = None
        elif self._up_since_s is None:
            self._up_since_s = now.t
        elif now.t - self._up_since_s >= (UP_FOR_S if is_up else resting_s):
            if self.alerted:
                self._update = EventUpdate(self.since_s, self._up_since_s, GOT_UP, got_up=True)
            self.clear()

    def take_update(self) -> EventUpdate | None:
        update, self._update = self._update, None
        return update

    def is_overdue(self, now: float, grace_s: float) -> bool:
        return not (self.since_s is None or self.alerted or now - self.since_s < grace_s or self._rising(now))

    def alert(self, now: float, level: RiskLevel, grace_s: float) -> Event | None:
        """Raise `on_floor`. None if it was only jitter that took someone on a low sofa under the limit."""
        evidence = self._last_seen or self._seen_on_floor(level)
        if evidence is None or self.since_s is None:
            self.clear()
            return None
        self.alerted = True
        crossed = (*evidence.crossed, Crossing("down_s", now - self.since_s, grace_s))
        return Event(EventKind.ON_FLOOR, self.since_s, now, level, replace(evidence, crossed=crossed))

    def clear(self) -> None:
        self.since_s, self.alerted, self._last_seen, self._up_since_s = None, False, None, None
        self.is_urgent = self.was_falling = False
        self._trunks.clear()

    def _rising(self, now: float) -> bool:
        """Whether they are seen getting up. A tracker's last frames before it loses someone do not count."""
        if self._up_since_s is None or self._latest is None:
            return False
        return now - self._latest.t <= LOST_AFTER_S or self._latest.t - self._up_since_s > LOST_AFTER_S

    def _seen_on_floor(self, level: RiskLevel) -> Evidence | None:
        if (last := self._latest) is None or len(self._trunks) < 3:
            return None
        trunk_m, limit_m = map(median, zip(*self._trunks, strict=True))
        where = "Beside the floor-level bed" if limit_m == ON_MAT_M else "On the floor"
        where = "On hands and knees" if last.on_all_fours else where
        limit_m += LEEWAY_M * self.was_falling
        if trunk_m >= limit_m:
            return None
        return Evidence(
            summary=f"{where}, with the trunk at {max(trunk_m, 0):.2f} m. No fall was confirmed.",
            path=(Process.ACQUIRE, Process.MEASURE, Process.HIGH_RISK if level is RiskLevel.HIGH else Process.NORMAL),
            measured={"head_m": last.head_m, "shoulder_m": last.shoulder_m, "hip_m": last.hip_m},
            crossed=(Crossing("trunk_m", trunk_m, limit_m),),
            sensors=(self._sensor,),
        )
