"""SIMULATED: how soon a loss of walking speed is noticed, and how often one is imagined."""

from datetime import date, timedelta

import numpy as np

from riskmon.gait.decline import find_decline

RESIDENTS, NOISE_MPS, LOSS_MPS = 500, 0.04, 0.10


def notices(speeds_mps: np.ndarray) -> list[int]:
    """The numbers of whole days after which a notice is raised."""
    first, known, decline, raised = date(2026, 1, 1), {}, None, []
    for day, speed_mps in enumerate(speeds_mps.tolist()):
        known[first + timedelta(day)] = speed_mps
        before, decline = decline, find_decline(known, first + timedelta(day + 1), decline)
        if decline and not before:
            raised.append(day + 1)
    return raised


def main() -> None:
    random = np.random.default_rng(0)
    print(f"SIMULATED: {RESIDENTS} residents each, with day-to-day noise of {NOISE_MPS} m/s")
    for known_days in (14, 28, 84):
        loss = np.r_[np.zeros(known_days), np.full(7, LOSS_MPS)]
        lives = 0.7 - loss + random.normal(0, NOISE_MPS, (RESIDENTS, len(loss)))
        noticed = np.mean([any(day > known_days for day in notices(life)) for life in lives])
        print(f"A loss of {LOSS_MPS} m/s after {known_days} days is noticed within 7 days in {noticed:.1%}")
    steady = random.normal(0.7, NOISE_MPS, (RESIDENTS, 365))
    print(f"False notices per resident-year: {np.mean([len(notices(life)) for life in steady]):.2f}")


if __name__ == "__main__":
    main()
