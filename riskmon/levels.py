"""The choices that select a detection path: the three fall-risk levels, and the method for depth."""

from enum import StrEnum


class DepthMethod(StrEnum):
    """Which of Kwolek and Kepski's papers judges depth images."""

    SVM = "kwolek2014"
    FUZZY = "kwolek2016"


class RiskLevel(StrEnum):
    """Who needs watching most closely. It selects the detection path; it is not a probability."""

    LOW = "low"
    MODERATE = "moderate"
    HIGH = "high"

    @property
    def rank(self) -> int:
        """0, 1 or 2, for comparing levels: as strings they would sort alphabetically."""
        return list(RiskLevel).index(self)
