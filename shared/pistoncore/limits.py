"""The limits and conditions of JJG 1086-2013, for the board and the host alike.

A value exactly on a limit passes. Comments name the regulation's clauses and tables.
"""

CLASSES_PPM = (50, 100, 200, 500)
AREA_PPM = (30, 60, 100, 200)  # table 2.1, by class
HIGHEST_RANGE_UPA = 10 * 10**12

RUNS = 3
SPIN_START_MRPM = 120_000  # 6.3.5
SPIN_START_TOLERANCE_MRPM = 6000
FALL_ROTATION_MRPM = (30_000, 60_000)  # 6.3.6
FALL_SETTLING_MS = 180_000
FALL_TIMED_MS = 60_000
LEAK_SETTLING_MS = 600_000  # 6.3.7
LEAK_TIMED_MS = 300_000
LEAK_PERCENT = 2  # 4.8
ROOM_UDEGC = (18_000_000, 22_000_000)  # 6.2.3, for all items but the area
ROOM_SETTLING_S = 7200
HUMIDITY_PERCENT = (40, 80)
REFERENCE_UDEGC = 20_000_000
LEAST_POINTS = 5  # 6.3.8
FIRST_POINT_PERCENT = (10, 20)
REPEAT_PERCENT = 10
# Ours: the regulation tests at the range limits, but weights come in steps.
LOAD_TOLERANCE_PERCENT = 10

_KPA = 10**9
_DISCRIMINATION_STEP_UG = 5000


def is_at(pressure_upa: int, limit_upa: int) -> bool:
    """Whether a load is near enough to a range limit for a test that is due there."""
    return 100 * abs(abs(pressure_upa) - limit_upa) <= LOAD_TOLERANCE_PERCENT * limit_upa


def leak_passes(drop_upa: int, test_upa: int) -> bool:
    return 100 * drop_upa <= LEAK_PERCENT * test_upa


class Limits:
    """The limits for one gauge. Raises ValueError for a gauge that the regulation leaves out.

    `lower_upa` and `upper_upa` are the positive pressures at which the tests are made. A range
    that starts at or crosses zero states no lower limit, so `tare_upa` stands in for it.
    """

    def __init__(
        self, class_ppm: "int | None", range_upa: "list[int]", negative: bool, tare_upa: int
    ) -> None:
        if class_ppm is None or class_ppm not in CLASSES_PPM:
            raise ValueError("class is not in JJG 1086")
        first, last = range_upa[0], range_upa[1]
        self.lower_upa = min(abs(first), abs(last)) if first * last > 0 else abs(tare_upa)
        self.upper_upa = max(first, last)
        if negative or min(first, last) < 0:
            self.upper_upa = max(self.upper_upa, 100 * _KPA)  # 6.3.6
        if self.upper_upa > HIGHEST_RANGE_UPA:
            raise ValueError("range is over 10 MPa")

        grade = CLASSES_PPM.index(class_ppm)
        band = (self.upper_upa > 250 * _KPA) + (self.upper_upa > 1000 * _KPA)
        # 4.6 goes by the nearest of 250, 400, ... 1000, 1600 kPa. A tie takes the stricter band.
        fall_band = (self.upper_upa > 325 * _KPA) + (self.upper_upa > 1300 * _KPA)

        self.class_ppm = class_ppm
        self.area_ppm = AREA_PPM[grade]
        self.least_area_nm2 = (970, 480, 97)[band] * 10**11  # table 2.2
        self.mass_ppm = (10, 30, 80, 200)[grade]  # table 3
        self.verticality_arcmin = (2, 2, 2, 5)[grade]  # table 4
        self.weight_diameter_mm = (180, 180, 240)[band]  # table 5
        self.spin_down_s = ((60, 50, 40, 30), (120, 90, 60, 40), (240, 210, 150, 120))[band][grade]
        self.fall_um_min = (  # table 6
            (1000, 1200, 1500, 2000),
            (1200, 1500, 1800, 2200),
            (1500, 1800, 2200, 2500),
        )[fall_band][grade]
        self.area_change_ppm = (30, 60, 100, 200)[grade]  # table 7
        self.room_mk = (1000, 1000, 2000, 2000)[grade]  # table 10, temperature corrected
        self.swing_mk = (200, 500, 1000, 2000)[grade]  # also the room's limit if uncorrected
        self.height_difference_mm = (27, 55, 91, 183)[grade]  # table 11

    def discrimination_ug(self, area_nm2: int, gravity_nm_s2: int) -> int:
        """4.7: the mass for the class error at the lower range limit, rounded up to 5 mg."""
        force = self.class_ppm * self.lower_upa * area_nm2
        step = gravity_nm_s2 * 10**12 * _DISCRIMINATION_STEP_UG
        return (force + step - 1) // step * _DISCRIMINATION_STEP_UG

    def spin_down_passes(self, runs_ms: "list[int]") -> bool:
        """By the mean of the runs."""
        return len(runs_ms) >= RUNS and sum(runs_ms) >= 1000 * self.spin_down_s * len(runs_ms)

    def fall_rate_passes(self, runs_um_min: "list[int]") -> bool:
        """By the largest of the runs."""
        return len(runs_um_min) >= RUNS and max(runs_um_min) <= self.fall_um_min
