"""`riskmon demo`."""

from typing import Annotated

import typer


def demo(
    seed: Annotated[int, typer.Option(min=0, help="Seed of the simulated sensor's noise.")] = 0,
) -> None:
    """Watch a simulated resident through the real monitor. Nothing is stored or sent.

    Example: riskmon demo
    """
    print("SIMULATED resident and sensor, real monitor. Nothing is stored or sent.\n", flush=True)

    from riskmon.demo import story

    print(*story(seed), sep="\n")
    print("\nAll of this was simulated. For a recording of your own: riskmon replay FILE.npz")
