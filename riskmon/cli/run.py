"""`riskmon run`."""

from pathlib import Path
from typing import Annotated

import typer

from riskmon.cli.options import DEFAULT_CONFIG, ConfigFile, room_config, sensor_for, stop_on_signal

Recorded = Annotated[Path | None, typer.Option("--from", metavar="RECORDING", help="Play this file as the sensor.")]


def run(recording: Recorded = None, config_file: ConfigFile = DEFAULT_CONFIG) -> None:
    """Watch a room, and store and send its alerts, until Ctrl-C.

    With --from, the recording plays in real time and then goes silent.

    Example: riskmon run --from fall.npz
    """
    config, room = room_config(config_file)
    sensor = sensor_for(room, recording)

    from riskmon.logs import start_logging
    from riskmon.room import watch

    start_logging(config.data_dir / "logs")
    watch(room.id, sensor, config, stop_on_signal())
