"""`riskmon run`."""

import logging
import signal
import threading
from pathlib import Path
from typing import Annotated

import typer

from riskmon.cli.options import DEFAULT_CONFIG, ConfigFile
from riskmon.errors import InputError


def run(
    recording: Annotated[
        Path | None, typer.Option("--from", metavar="RECORDING", help="Play this file as the room's sensor.")
    ] = None,
    config_file: ConfigFile = DEFAULT_CONFIG,
) -> None:
    """Watch a room, and store and send its alerts.

    The recording plays in real time and then goes silent. The room is watched until Ctrl-C.

    Example: riskmon run --from fall.npz
    """
    from riskmon.config import load_config

    config = load_config(config_file)
    if config.room is None:
        raise InputError(
            config_file, "names no room to watch", 'Add [room], and below it a line like id = "12".'
        )
    if recording is None:
        cause = "a recording is needed, as this version reads no live sensor"
        raise InputError("riskmon run", cause, "Pass one with --from RECORDING.")

    from riskmon.recordings import read_recording
    from riskmon.room import watch
    from riskmon.sensors.playback import Playback

    sensor = Playback(read_recording(recording).samples())
    _log_to_stderr()
    watch(config.room.id, sensor, config, _stop_on_signal())


def _log_to_stderr() -> None:
    """Our own log alone: those of the libraries that send alerts can quote URLs."""
    handler = logging.StreamHandler()
    handler.setFormatter(logging.Formatter("%(asctime)s %(levelname)-7s %(message)s", "%Y-%m-%d %H:%M:%S"))
    logger = logging.getLogger("riskmon")
    logger.addHandler(handler)
    logger.setLevel(logging.INFO)


def _stop_on_signal() -> threading.Event:
    """A flag instead of KeyboardInterrupt, which could strike between deciding on a fall and storing it."""
    stop = threading.Event()
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: stop.set())
    return stop
