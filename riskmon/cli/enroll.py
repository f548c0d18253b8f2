"""`riskmon enroll`."""

from contextlib import closing
from typing import Annotated

import typer

from riskmon.cli.options import DEFAULT_CONFIG, ConfigFile
from riskmon.errors import InputError
from riskmon.text import one_line


def enroll(
    resident_id: Annotated[str, typer.Option("--id", metavar="ID", help="The home's own id for them.")],
    name: Annotated[str, typer.Option("--name", metavar="NAME", help="The name that alerts will show.")],
    room: Annotated[str, typer.Option("--room", metavar="ROOM", help="Their room, as in the settings.")],
    replace: Annotated[bool, typer.Option("--replace", help="Move the room's present resident out.")] = False,
    config_file: ConfigFile = DEFAULT_CONFIG,
) -> None:
    """Put a resident in a room, so that its alerts name them.

    Enrolling an id again changes that resident's name or room.

    Example: riskmon enroll --id r1 --name "Ada Byron" --room 12
    """
    from riskmon.config import load_config
    from riskmon.store import Resident, Store

    resident = Resident(_checked("--id", resident_id), _checked("--name", name), _checked("--room", room))
    config = load_config(config_file)
    with closing(Store(config.database)) as store:
        store.enroll(resident, replace=replace)
    print(f"{resident.name} (id {resident.id}) is enrolled in room {resident.room}.")
    if config.room and config.room.id != resident.room:
        print(f"Note that {config_file} watches room {config.room.id}, not room {resident.room}.")


def _checked(option: str, text: str) -> str:
    try:
        return one_line(text)
    except ValueError as error:
        raise InputError(option, str(error), "Give it one line of ordinary text.") from None
