"""A still room is looked at less often, and the first movement is never passed over."""

from dataclasses import replace

import numpy as np
import pytest

from riskmon import Monitor, with_ticks
from riskmon import simulator as sim
from riskmon.scene import stillness
from riskmon.scene.track import LOST_AFTER_S

SEEN = sim.SensorModel().record(sim.perform([sim.Wait(10), sim.Fall(), sim.Wait(3)]))


def studied_s(recording):
    still = stillness.Stillness()
    return np.array([due.t for frame in recording.samples() for due in still.to_study(frame, may_rest=True)])


def test_few_frames_are_studied_until_someone_moves():
    studied = studied_s(SEEN)
    assert np.count_nonzero((studied > 2) & (studied < 9)) < 7 * 30 / 3
    assert np.count_nonzero((studied > 10.3) & (studied < 10.8)) >= 14
    assert 0 < np.diff(studied).min() <= np.diff(studied).max() < LOST_AFTER_S


@pytest.mark.parametrize("row", range(150, 155))
def test_a_skeleton_that_collapses_is_studied_with_the_frame_before_it(row):
    joints = SEEN.joints.copy()
    joints[row:, :, 1] -= 0.3
    assert set(SEEN.skeleton_t[row - 1 : row + 1].tolist()) <= set(studied_s(replace(SEEN, joints=joints)))


def resting():
    """With some frames just skipped."""
    still = stillness.Stillness()
    return still, next(one for one in SEEN.samples() if not still.to_study(one, may_rest=True) and one.t > 5)


def test_skipped_frames_are_handed_over_as_they_were_once_the_tracker_is_silent():
    still, last = resting()
    joints = last.bodies[0].joints.copy()
    last.bodies[0].joints[:] = 0
    assert still.overdue(last.t + 0.03) == []
    np.testing.assert_array_equal(still.overdue(last.t + 0.1)[-1].bodies[0].joints, joints)


def test_a_clock_that_stands_still_piles_up_no_frames():
    still, last = resting()
    for _ in range(100):
        still.to_study(last, may_rest=True)
    assert len(still.overdue(last.t + 1)) == stillness.MOST_SKIPPED


def test_one_frame_with_no_time_costs_no_fall():
    frames = list(with_ticks(SEEN.samples()))
    frames[280] = replace(frames[280], t=np.nan)
    assert [one.kind for one in Monitor().feed(frames) if hasattr(one, "story")] == ["fall"]


def test_a_fall_from_rest_is_raised_as_soon(monkeypatch):
    def raised():
        return [(one.kind, one.raised_s) for one in Monitor().feed(with_ticks(SEEN.samples())) if hasattr(one, "story")]

    [(kind, resting_s)] = raised()
    monkeypatch.setattr(stillness, "REST_S", 0)
    [(_, watchful_s)] = raised()
    assert (kind, resting_s <= watchful_s + 0.1) == ("fall", True)
