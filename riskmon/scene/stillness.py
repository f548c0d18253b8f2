"""Which of a tracker's frames are worth studying. Most of a day is an empty room, or someone who sits or lies."""

import math
from collections import deque
from collections.abc import Sequence
from copy import copy
from dataclasses import dataclass

from riskmon.samples import Body, SkeletonFrame
from riskmon.scene.skeleton import HIPS, SHOULDERS, Point

SHOULDERS_M, SHOULDERS_S = 0.05, 0.2
HIPS_M, HIPS_S = 0.1, 0.6
"""Each time that this part has gone so far, every frame is studied for so long. The hips' is a slow walk."""
ARRIVAL_S = 0.5
REST_S = 0.15
"""At rest, one is still studied this often. Twice this must not count as a gap."""
SILENT_S = 0.09
MOST_SKIPPED = 16


@dataclass(slots=True)
class _Trunk:
    shoulders: Point
    hips: Point


class Stillness:
    def __init__(self) -> None:
        self._trunks: dict[int, _Trunk] = {}
        self._skipped: deque[SkeletonFrame] = deque(maxlen=MOST_SKIPPED)
        self._rests_from_s = self._studied_s = -math.inf

    def to_study(self, frame: SkeletonFrame, *, may_rest: bool) -> Sequence[SkeletonFrame]:
        """Call this for every frame. A movement brings back the frames just before it, so its start is seen whole."""
        self._note_movement(frame)
        if not may_rest or frame.t < self._rests_from_s:
            frames = [*self._catch_up(), frame]
        elif 0 <= frame.t - self._studied_s < REST_S:
            self._skipped.append(_copy_of(frame))
            return ()
        else:
            frames = [frame]
            self._skipped.clear()
        self._studied_s = frame.t
        return frames

    def overdue(self, now: float) -> list[SkeletonFrame]:
        """Call this for every other sample. If the tracker has gone silent, its last frames must not wait for it."""
        return self._catch_up() if self._skipped and now - self._skipped[-1].t > SILENT_S else []

    def _catch_up(self) -> list[SkeletonFrame]:
        skipped = list(self._skipped)
        self._skipped.clear()
        return skipped

    def _note_movement(self, frame: SkeletonFrame) -> None:
        if [body.id for body in frame.bodies] != list(self._trunks):
            self._trunks = {body.id: _Trunk(*_places(body)) for body in frame.bodies}
            self._stay_awake(frame.t + ARRIVAL_S)
        for body in frame.bodies:
            trunk, (shoulders, hips) = self._trunks[body.id], _places(body)
            # A joint that is not known counts as moved.
            if not math.dist(shoulders, trunk.shoulders) < SHOULDERS_M:
                trunk.shoulders = shoulders
                self._stay_awake(frame.t + SHOULDERS_S)
            if not math.dist(hips, trunk.hips) < HIPS_M:
                trunk.hips = hips
                self._stay_awake(frame.t + HIPS_S)

    def _stay_awake(self, until_s: float) -> None:
        self._rests_from_s = max(self._rests_from_s, until_s)


def _places(body: Body) -> tuple[Point, Point]:
    return body.joints[SHOULDERS[0]].tolist(), body.joints[HIPS[0]].tolist()


def _copy_of(frame: SkeletonFrame) -> SkeletonFrame:
    """A caller may fill the same arrays with the next frame."""
    if not frame.bodies:
        return frame
    bodies = [Body(body.id, body.joints.copy(), copy(body.tracking), body.clipped) for body in frame.bodies]
    return SkeletonFrame(frame.t, tuple(bodies), frame.floor, frame.view)
