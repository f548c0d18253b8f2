"""The three fall-risk levels."""

from enum import StrEnum


class RiskLevel(StrEnum):
    """Who needs watching most closely. It selects the detection path; it is not a probability."""

    LOW = "low"
    MODERATE = "moderate"
    HIGH = "high"

    @property
    def rank(self) -> int:
        """0, 1 or 2, for comparing levels: as strings they would sort alphabetically."""
        return list(RiskLevel).index(self)
