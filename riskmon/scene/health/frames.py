"""Whether the depth sensor's frames are fresh, steady, and show a room."""

import math
from collections import deque

from riskmon.events import Fault
from riskmon.samples import DepthFrame, SkeletonFrame
from riskmon.scene.health.sight import Sight, judge_sight

SILENT_S = 20.0
BLIND_S = 30.0
FRESH_S = 5.0
SETTLING_S = 60.0  # A sensor is slow to start.
SLOWEST_FPS, RATE_OVER_S = 8, 30
GAP_S, GAPS_OVER_S, LOST_SHARE = 0.35, 180.0, 0.07

SILENT = f"The room is not being watched: no frames for {SILENT_S:.0f} s."
_BLIND = {
    Sight.BLOCKED: "The room is not being watched: the sensor is covered, or dazzled by the sun. Clear its view.",
    Sight.WALL: "The room is not being watched: the sensor faces a wall. Turn it back to the room.",
}
_PARTLY_BLOCKED = "The room is only partly watched: most of the sensor's view is blocked or dazzled. Clear it."
_DROPPING_OUT = "The room is only partly watched: the sensor keeps dropping out. Check its USB 3 cable and its power."
_SLOW = f"The room is poorly watched: under {SLOWEST_FPS} frames a second. Check the USB 3 cable and the PC's load."


class FrameHealth:
    def __init__(self) -> None:
        self.is_expected = False
        """Whether silence is a fault. A recording need not have frames, so until told, it is after the first one."""
        self.sight = Sight.CLEAR
        """That of the latest depth frames."""
        self._start_s = self._fresh_s = self._clear_s = self._seeing_s = math.nan
        self._arrived_s = self._judged_s = -math.inf
        self._last: dict[type, bytes] = {}
        self._counts = {SkeletonFrame: 0, DepthFrame: 0}
        self._rates: deque[int] = deque(maxlen=RATE_OVER_S)
        self._gaps: deque[tuple[float, float]] = deque()

    def sees(self, now: float) -> bool:
        """Whether a fall would show just now."""
        return bool(self._last) and now - self._fresh_s < FRESH_S and now - self._seeing_s < FRESH_S

    def record(self, frame: SkeletonFrame | DepthFrame) -> None:
        self.is_expected = True
        self._begin(frame.t)
        if isinstance(frame, DepthFrame):
            content, self._arrived_s = frame.depth[::8, ::8].tobytes(), frame.t
            if frame.t - self._judged_s >= (0.5 if self.sight is Sight.CLEAR else 0.2):
                self.sight, self._judged_s = judge_sight(frame), frame.t
        else:
            content = b"".join([body.joints.tobytes() for body in frame.bodies])
        # A frame that repeats exactly is stale. One with nobody in it has nothing to repeat.
        if not content or content != self._last.get(type(frame)):
            self._note_fresh(frame)
        self._last[type(frame)] = content

    def faults(self, now: float) -> dict[str, str]:
        """Call this once a second."""
        if not self.is_expected:
            return {}
        self._begin(now)
        self._rates.append(max(self._counts.values()))
        self._counts = dict.fromkeys(self._counts, 0)
        while self._gaps and self._gaps[0][0] < now - GAPS_OVER_S:
            self._gaps.popleft()
        if now - self._arrived_s > FRESH_S:
            self.sight = Sight.CLEAR  # Depth has stopped, and its last word must not stand for ever.
        if self.sight.is_blind and (now - self._seeing_s >= BLIND_S or now - self._fresh_s >= SILENT_S):
            return {Fault.SENSOR: _BLIND[self.sight]}
        if now - self._fresh_s >= SILENT_S:
            return {Fault.SENSOR: SILENT}
        # One that has just failed is given its full time, so that it is one fault and not two.
        words = self._shortcoming(now) if now - self._fresh_s < 1 and not self.sight.is_blind else None
        return {Fault.POOR_SENSOR: words} if words else {}

    def _begin(self, now: float) -> None:
        if math.isnan(self._start_s):
            self._start_s = self._fresh_s = self._clear_s = self._seeing_s = now

    def _note_fresh(self, frame: SkeletonFrame | DepthFrame) -> None:
        if (gap_s := frame.t - self._fresh_s) > GAP_S and self._last:
            self._gaps.append((frame.t, gap_s))
        self._counts[type(frame)] += 1
        self._fresh_s = frame.t
        if not self.sight.is_blind:
            self._seeing_s = frame.t
        if self.sight is not Sight.PARTLY_BLOCKED:
            self._clear_s = frame.t

    def _shortcoming(self, now: float) -> str | None:
        if now - self._clear_s >= SETTLING_S:
            return _PARTLY_BLOCKED
        if (watched_s := now - self._start_s) < SETTLING_S:
            return None
        *others_s, _ = sorted([0.0, *(gap_s for _, gap_s in self._gaps)])  # One outage, however long, is no pattern.
        if sum(others_s) > LOST_SHARE * min(watched_s, GAPS_OVER_S):
            return _DROPPING_OUT
        is_slow = sorted(self._rates)[len(self._rates) * 3 // 4] < SLOWEST_FPS and all(self._rates)
        return _SLOW if is_slow else None
