"""The gait measures as a clinician is shown them."""

from dataclasses import dataclass


@dataclass(frozen=True, slots=True)
class Measure:
    key: str
    name: str
    unit: str
    digits: int
    notable: float
    """A change from the baseline that is worth a mention, in `unit`. Only that for speed comes from a study."""
    scale: float = 1.0

    def show(self, value: float | None, sign: str = "") -> str:
        if value is None:
            return "not measured"
        number = f"{round(value, self.digits) + 0.0:{sign}.{self.digits}f}".replace("-", "\N{MINUS SIGN}")
        if sign and self.unit == "%":
            return f"{number}\N{NO-BREAK SPACE}points"
        return number + (self.unit if self.unit in ("%", "°", "/min") else f"\N{NO-BREAK SPACE}{self.unit}")


MEASURES = (
    Measure("speed_mps", "Walking speed", "m/s", 2, 0.05),
    Measure("stride_length_m", "Stride length", "cm", 0, 8, 100),
    Measure("cadence_spm", "Cadence", "/min", 0, 8),
    Measure("step_asymmetry", "Step length asymmetry", "%", 0, 6, 100),
    Measure("step_time_asymmetry", "Step time asymmetry", "%", 0, 6, 100),
    Measure("stance_asymmetry", "Stance time asymmetry", "%", 0, 6, 100),
    Measure("knee_bend_gap_deg", "Difference in knee bend", "°", 0, 5),
    Measure("step_time_variability", "Step time variability", "%", 1, 2, 100),
    Measure("trunk_sway_deg", "Trunk sway", "°", 1, 1.5),
    Measure("trunk_pitch_deg", "Trunk rocking", "°", 1, 2),
    Measure("step_width_m", "Step width", "cm", 0, 3, 100),
    Measure("foot_lift_m", "Foot lift", "cm", 1, 2, 100),
    Measure("arm_spread_m", "Arm spread", "cm", 0, 10, 100),
    Measure("rise_s", "Time to rise from a chair", "s", 1, 0.4),
)
