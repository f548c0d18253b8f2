"""The settings in config.toml. Errors never quote an alert URL, because those hold passwords."""

import difflib
import tomllib
import zoneinfo
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, get_args

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    SecretStr,
    ValidationError,
    ValidationInfo,
    field_validator,
)

from riskmon.errors import InputError
from riskmon.text import one_line, read_text

if TYPE_CHECKING:
    from pydantic_core import ErrorDetails


def _apprise_url(url: SecretStr) -> SecretStr:
    from apprise import Apprise

    trimmed = url.get_secret_value().strip()
    if Apprise.instantiate(trimmed) is None:
        raise ValueError("is not a URL that Apprise can send to (not shown, as it may hold a password)")
    return SecretStr(trimmed)


def _beside_the_file(value: object, info: ValidationInfo) -> object:
    if not isinstance(value, str):
        return value
    # Only as a check. In double quotes the \t of "C:\temp" is a tab, which would quietly name another folder.
    one_line(value)
    return (info.context or Path()) / Path(value.strip()).expanduser()


_Path = Annotated[Path, BeforeValidator(_beside_the_file)]


class _Section(BaseModel):
    """A setting's description finishes the sentence "Set it to ...", which is the fix that errors give."""

    model_config = ConfigDict(extra="forbid", frozen=True, coerce_numbers_to_str=True)


class RoomSettings(_Section):
    id: Annotated[str, AfterValidator(one_line)] = Field(description='the name of the room, such as "12"')


class AlertSettings(_Section):
    urls: tuple[Annotated[SecretStr, AfterValidator(_apprise_url)], ...] = Field(
        default=(), description='a list of Apprise URLs, such as ["json://127.0.0.1:9000/hook"]'
    )


class DetectionSettings(_Section):
    verifiers: _Path | None = Field(default=None, description="a file from `riskmon train`, in single quotes")


class StationSettings(_Section):
    port: int = Field(default=8000, ge=1, le=65535, description="a whole number from 1 to 65535")


class Config(_Section):
    data_dir: _Path = Field(description="a folder in single quotes, such as 'data' or 'C:\\riskmon'")
    time_zone: zoneinfo.ZoneInfo | None = Field(default=None, description='a zone such as "Europe/London"')
    room: RoomSettings | None = None
    alerts: AlertSettings = AlertSettings()
    detection: DetectionSettings = DetectionSettings()
    station: StationSettings = StationSettings()

    @field_validator("time_zone", mode="before")
    @classmethod
    def _zone(cls, value: object) -> object:
        zones = {name.lower(): name for name in zoneinfo.available_timezones()}
        wanted = str(value).strip().lower()
        if wanted in zones:
            return zones[wanted]
        close = difflib.get_close_matches(wanted, zones, n=1)
        raise ValueError(
            "is not a known time zone" + (f" (the nearest is {zones[close[0]]})" if close else "")
        )

    @property
    def database(self) -> Path:
        return self.data_dir / "riskmon.db"


def load_config(path: Path) -> Config:
    """Read and check a configuration. Relative paths are taken from the file's own folder."""
    text = read_text(path, if_missing="Run from the folder that holds config.toml, or pass --config FILE.")
    try:
        # Settings pasted from a mail or a web page come with no-break spaces, which look like any other.
        written = tomllib.loads(text.replace("\N{NO-BREAK SPACE}", " "))
        return Config.model_validate({"data_dir": "data"} | written, context=path.absolute().parent)
    except tomllib.TOMLDecodeError as error:
        fix = "Write each setting as name = \"text\", with a Windows path in single quotes: 'C:\\riskmon'."
        raise InputError(path, f"is not valid TOML: {error}", fix) from None
    except ValidationError as error:
        # A misspelt setting also leaves the real one missing; the misspelling is the better clue.
        problem = min(error.errors(), key=lambda problem: problem["type"] != "extra_forbidden")
        raise InputError(path, *_explain(problem)) from None


def settings(section: type[BaseModel] = Config, prefix: str = "") -> Iterator[tuple[str, str]]:
    """Every setting's dotted name, with what it should be set to."""
    for name, field in section.model_fields.items():
        for kind in (field.annotation, *get_args(field.annotation)):
            if kind in _Section.__subclasses__():
                yield from settings(kind, f"{prefix}{name}.")
        if field.description:
            yield prefix + name, field.description


def _explain(problem: "ErrorDetails") -> tuple[str, str]:
    """The cause and the fix of one of pydantic's complaints."""
    expected = dict(settings())
    name = ".".join(part for part in problem["loc"] if isinstance(part, str))
    if problem["type"] == "extra_forbidden":
        return f"unknown setting {name!r}", _suggest(name, list(expected))
    if name not in expected:
        return f"{name} must be a section", f"Write [{name}] on a line of its own, with its settings below."

    last = problem["loc"][-1]
    subject = f"entry {last + 1} of {name}" if isinstance(last, int) else name
    match problem["type"]:
        case "missing":
            cause = "is missing"
        case "value_error":
            cause = str(problem["ctx"]["error"])
        case _:
            cause = "has a value that cannot be used"
    return f"{subject} {cause}", f"Set {name} to {expected[name]}."


def _suggest(unknown: str, known: list[str]) -> str:
    """Matches on the last word alone, so that a setting under the wrong heading is found too."""
    hints = {}
    for name in known:
        section, _, key = name.rpartition(".")
        hints[key] = f"{key} under [{section}]" if section else f"{key}, above the first [section]"
        if section:
            hints[section] = f"[{section}]"
    if close := difflib.get_close_matches(unknown.rpartition(".")[2].lower(), hints, n=1):
        return f"Did you mean {hints[close[0]]}?"
    return f"Remove it; the settings are {', '.join(known)}."
