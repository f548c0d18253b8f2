"""A few minutes in a simulated room, told beside what the monitor makes of them."""

from itertools import accumulate
from operator import itemgetter

from riskmon.monitor import Monitor
from riskmon.replay import replay
from riskmon.sensors import simulator as sim
from riskmon.timeline import closing_lines, event_lines, stamped

_WINDOW, _BASIN, _MIDDLE = (-1.5, 3.6), (1.5, 3.3), (0.0, 3.0)
_UNSTEADY = sim.Gait(speed_mps=0.5, limp=0.3, sway_deg=10, arm_spread_m=0.65, step_width_m=0.2)
_LAP: list[sim.Action] = [sim.Walk(_BASIN, _UNSTEADY), sim.Wait(2), sim.Walk(_WINDOW, _UNSTEADY), sim.Wait(2)]

SCENES: dict[str, list[sim.Action]] = {
    "sits down, and gets up again": [sim.Wait(2), sim.Sit(), sim.Wait(5), sim.GetUp()],
    "picks something up from the floor": [sim.PickUp(), sim.Wait(2)],
    "rests on the bed": [sim.GoToBed(), sim.Wait(25), sim.GetUp(), sim.Wait(2)],
    "walks to and fro, slowly, limping and swaying": [*_LAP * 3, sim.Walk(_MIDDLE, _UNSTEADY)],
    "stumbles, and recovers": [sim.Stumble(), sim.Wait(5)],
    "falls backwards": [sim.Fall("backward"), sim.Wait(10)],
    "gets up": [sim.GetUp(), sim.Wait(10)],
    "slides slowly down the wall, and stays down": [sim.Slump(), sim.Wait(20)],
}


def story(seed: int) -> list[str]:
    """The monitor is given the sensor's frames alone: it knows neither the script nor the floor."""
    motion = sim.perform([action for scene in SCENES.values() for action in scene], at=_WINDOW)
    sensor = sim.SensorModel(gives_floor=False, joint_dropout=0.01, frame_dropout=0.01)
    result = replay(sensor.record(motion, seed=seed), Monitor())

    firsts = accumulate(map(len, SCENES.values()), initial=0)
    starts_s = {caption: motion.episodes[first].start_s for caption, first in zip(SCENES, firsts, strict=False)}
    entries = [(t, [stamped(t, f"The simulated resident {caption}.")]) for caption, t in starts_s.items()]
    entries += [(event.raised_s, list(event_lines(event))) for event in result.events]
    return [
        *(line for _, lines in sorted(entries, key=itemgetter(0)) for line in lines),
        "",
        *closing_lines(result),
    ]
