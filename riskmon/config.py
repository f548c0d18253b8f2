"""The settings in config.toml. Errors never quote an alert URL, because those hold passwords."""

import difflib
import zoneinfo
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Annotated

from pydantic import AfterValidator, BeforeValidator, Field, SecretStr, ValidationInfo, field_validator

from riskmon.detect.sensitivity import PRESETS, Sensitivity
from riskmon.forms import Form, Line, fill, read_toml
from riskmon.levels import RiskLevel
from riskmon.text import one_line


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


class RoomSettings(Form):
    id: Line = Field(description='the name of the room, such as "12"')


class AlertSettings(Form):
    urls: tuple[Annotated[SecretStr, AfterValidator(_apprise_url)], ...] = Field(
        default=(), description='a list of Apprise URLs, such as ["json://127.0.0.1:9000/hook"]'
    )


class DetectionSettings(Form):
    verifiers: _Path | None = Field(default=None, description="a file from `riskmon train`, in single quotes")


class PresetSettings(Form):
    """Changes to one level's `Sensitivity`."""

    drop_m: float | None = Field(default=None, ge=0.15, le=0.8, description="metres, from 0.15 to 0.8")
    within_s: float | None = Field(default=None, ge=0.5, le=5, description="seconds, from 0.5 to 5")
    fast_mps: float | None = Field(default=None, ge=0.2, le=3, description="metres a second, from 0.2 to 3")
    confirm_s: float | None = Field(default=None, ge=0.3, le=3, description="seconds, from 0.3 to 3")
    grace_s: float | None = Field(default=None, ge=1, le=300, description="seconds, from 1 to 300")
    impact_g: float | None = Field(default=None, ge=1.2, le=6, description="g, from 1.2 to 6")


class SensitivitySettings(Form):
    low: PresetSettings = PresetSettings()
    moderate: PresetSettings = PresetSettings()
    high: PresetSettings = PresetSettings()

    @property
    def presets(self) -> Mapping[RiskLevel, Sensitivity]:
        changes = self.model_dump(exclude_none=True)
        return {level: replace(preset, **changes[level]) for level, preset in PRESETS.items()}


class RiskSettings(Form):
    morse_high: int = Field(default=45, ge=26, le=125, description="a Morse score, usually 45 or 51")


class StationSettings(Form):
    port: int = Field(default=8000, ge=1, le=65535, description="a whole number from 1 to 65535")


class Config(Form):
    data_dir: _Path = Field(description="a folder in single quotes, such as 'data' or 'C:\\riskmon'")
    time_zone: zoneinfo.ZoneInfo | None = Field(default=None, description='a zone such as "Europe/London"')
    room: RoomSettings | None = None
    alerts: AlertSettings = AlertSettings()
    detection: DetectionSettings = DetectionSettings()
    sensitivity: SensitivitySettings = SensitivitySettings()
    risk: RiskSettings = RiskSettings()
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
    written = read_toml(path, if_missing="Run from the folder that holds config.toml, or pass --config FILE.")
    return fill(Config, {"data_dir": "data"} | written, path, context=path.absolute().parent)
