"""Guesses where the shoulders or the hips are, while furniture or an edge of the view hides them."""

import numpy as np

from riskmon.samples import Floats
from riskmon.scene.floor import Floor
from riskmon.scene.skeleton import HEAD, HIPS, KNEES, SHOULDERS, centre

LOWEST_M, HIGHEST_M = 0.1, 1.7


def guess_trunk(joints: Floats, before: Floats, floor: Floor, hanging_m: float | None, toppling_m: float) -> Floats:
    """A copy with the trunk filled in, from how the parts that are still seen have moved since `before`.

    What is hidden below goes with them, as far as the floor. Hips that sank out of sight are taken to hang
    `hanging_m` under the shoulders. What is hidden above sinks in proportion, as in a body that topples, and
    shoulders that were falling as they went out of sight drop by another `toppling_m`, as far as the hips.
    """
    now, before = floor.level(joints), floor.level(before)
    for hidden, guide in ((SHOULDERS, HEAD), (HIPS, SHOULDERS), (HIPS, KNEES), (SHOULDERS, HIPS)):
        moved = centre((now - before)[guide, :].tolist())
        if moved is None or not np.isnan(now[hidden, 0]).all():
            continue
        guess, guide_m = before[hidden, :] + moved, float(np.nanmean(now[guide, 1]))
        share = max(guide_m, LOWEST_M) / max(guide_m - moved[1], LOWEST_M)
        if guide is SHOULDERS and hanging_m:
            guess[:, 1] = guide_m - hanging_m
        elif guide is KNEES:
            guess[:, 1] = before[hidden, 1] * (min(share, 1) if hanging_m else share)
        elif guide is HIPS:
            guess[:, 1] = (
                np.maximum(before[hidden, 1] - toppling_m, guide_m) if toppling_m else before[hidden, 1] * share
            )
        guess[:, 1] = guess[:, 1].clip(LOWEST_M, HIGHEST_M)
        now[hidden, :] = guess
    return np.where(np.isnan(joints), floor.unlevel(now), joints)
