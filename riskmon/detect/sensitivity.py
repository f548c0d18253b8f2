"""How readily each risk level suspects and confirms a fall."""

from collections.abc import Mapping
from dataclasses import dataclass
from types import MappingProxyType

from riskmon.choices import RiskLevel


@dataclass(frozen=True, slots=True)
class Sensitivity:
    """One level's preset. Heights and speeds are those of the shoulder centre."""

    drop_m: float
    """A loss of height from this much is a descent..."""
    within_s: float
    """...if it takes no longer than this."""
    fast_mps: float
    """A descent from this speed goes straight to confirmation. It also scales what counts as fast there."""
    confirm_s: float
    """How long to watch after the descent ends, before deciding."""
    grace_s: float
    """How long someone may be on the floor, with no fall confirmed, before `on_floor` is raised."""
    impact_g: float
    """From this acceleration a wearable proposes a fall. Kwolek's 3 g misses weak falls."""


PRESETS: Mapping[RiskLevel, Sensitivity] = MappingProxyType(
    {
        RiskLevel.LOW: Sensitivity(drop_m=0.4, within_s=1.5, fast_mps=1.3, confirm_s=1.3, grace_s=15, impact_g=1.7),
        RiskLevel.MODERATE: Sensitivity(drop_m=0.35, within_s=2, fast_mps=1.0, confirm_s=1.0, grace_s=5, impact_g=1.4),
        RiskLevel.HIGH: Sensitivity(drop_m=0.3, within_s=4, fast_mps=0.5, confirm_s=0.8, grace_s=3, impact_g=1.3),
    }
)
