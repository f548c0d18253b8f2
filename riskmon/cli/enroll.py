"""`riskmon enroll`."""

from datetime import UTC, datetime
from pathlib import Path
from typing import Annotated

import typer

from riskmon.cli.options import DEFAULT_CONFIG, ConfigFile, opened
from riskmon.errors import InputError
from riskmon.text import checked


def enroll(
    resident_id: Annotated[str | None, typer.Option("--id", metavar="ID", help="The home's id for them.")] = None,
    name: Annotated[str | None, typer.Option("--name", metavar="NAME", help="The name in alerts.")] = None,
    room: Annotated[str | None, typer.Option("--room", metavar="ROOM", help="As in the settings.")] = None,
    profile: Annotated[Path | None, typer.Option("--from", metavar="FILE", help="A profile.")] = None,
    replace: Annotated[bool, typer.Option("--replace", help="Move the room's present resident out.")] = False,
    relearn: Annotated[bool, typer.Option("--relearn", help="Learn the size of their body again.")] = False,
    config_file: ConfigFile = DEFAULT_CONFIG,
) -> None:
    """Put a resident in a room, by id, name and room, or from a profile with their assessment.

    Enrolling an id again changes only what is given.

    Example: riskmon enroll --id r1 --name "Ada Byron" --room 12
    """
    from riskmon import roster
    from riskmon.forms import fill, read_toml
    from riskmon.residents import Resident
    from riskmon.store.audit import COMMAND_LINE

    typed = {"id": resident_id, "name": name, "room": room}
    given = {key: checked(f"--{key}", value) for key, value in typed.items() if value is not None}
    if profile is None and len(given) < len(typed):
        missing = " and ".join(f"--{key}" for key in typed if key not in given)
        raise InputError("riskmon enroll", f"needs {missing}", "Give --id, --name and --room, or --from FILE.")
    entered = fill(Resident, (read_toml(profile) if profile else {}) | given, profile or "riskmon enroll")

    with opened(config_file) as (config, store), store.writing():
        resident = entered.over(store.residents.find(entered.id))
        if relearn:
            store.standings.forget_usual(resident.id, datetime.now(UTC))
        level = roster.enrol(store, config, resident, COMMAND_LINE, replace=replace).level
    print(f"{resident.name} (id {resident.id}) is enrolled in room {resident.room}, at {level} risk.")
    if config.room and config.mqtt:
        print("Note that this room is in a home, and takes its resident from the station. Enrol them there.")
    elif config.room and config.room.id != resident.room:
        print(f"Note that {config_file} watches room {config.room.id}, not room {resident.room}.")
