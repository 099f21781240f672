"""Type A evaluation of independent readings (JCGM 100 4.2; T/AMET 4604 7.2.1)."""

import itertools
import math
import statistics
from collections.abc import Iterable
from dataclasses import dataclass, replace

from pistonlab.errors import InputError
from pistonlab.uncertainty.quantity import Quantity
from pistonlab.uncertainty.series import series_mean

METHODS = ("bessel", "range", "series")

# By the number of readings: the mean range over sigma, and the degrees of freedom.
_RANGE_TABLE = {
    2: (1.13, 0.9),
    3: (1.69, 1.8),
    4: (2.06, 2.7),
    5: (2.33, 3.6),
    6: (2.53, 4.5),
    7: (2.70, 5.3),
    8: (2.85, 6.0),
    9: (2.97, 6.8),
}
_GRUBBS_SIGNIFICANCE = 0.05
_FEWEST_TO_SEE_A_TREND = 12


@dataclass(frozen=True, slots=True)
class Scatter:
    """`s` is the standard deviation of one reading."""

    mean: float
    s: float
    dof: float
    count: int

    def of_mean(self, averaged: int | None = None) -> Quantity:
        """The mean, with the u of a mean of `averaged` readings: by default, of all of these."""
        return Quantity(self.mean, self.s / math.sqrt(averaged or self.count), dof=self.dof)


@dataclass(frozen=True, slots=True)
class Outlier:
    """`index` counts from 0. `statistic` is its distance from the mean, over s."""

    index: int
    value: float
    statistic: float
    limit: float

    def __str__(self) -> str:
        return (
            f"reading {self.index + 1} ({self.value:.10g}) is an outlier by Grubbs' test "
            f"({self.statistic:.3f} > {self.limit:.3f})"
        )


def bessel(readings: Iterable[float]) -> Scatter:
    """Raises InputError for fewer than two readings."""
    values = _checked(readings)
    return Scatter(statistics.mean(values), statistics.stdev(values), len(values) - 1, len(values))


def by_range(readings: Iterable[float]) -> Scatter:
    """s = R / C. Raises InputError unless there are 2 to 9 readings."""
    values = _checked(readings)
    if len(values) not in _RANGE_TABLE:
        raise InputError(f"the range method takes 2 to 9 readings, not {len(values)}; use bessel")
    divisor, dof = _RANGE_TABLE[len(values)]
    return Scatter(statistics.mean(values), (max(values) - min(values)) / divisor, dof, len(values))


def grubbs_limit(count: int) -> float:
    """The critical value at 5 %, two-sided, for three readings or more."""
    from scipy.special import stdtrit

    t = float(stdtrit(count - 2, _GRUBBS_SIGNIFICANCE / (2 * count)))
    return (count - 1) * math.sqrt(t * t / (count * (count - 2 + t * t)))


def grubbs(readings: Iterable[float]) -> Outlier | None:
    """The reading farthest from the mean, if it is too far. Removing it is the user's choice."""
    values = list(map(float, readings))
    if len(values) < 3 or (scatter := bessel(values)).s == 0:
        return None
    index = max(range(len(values)), key=lambda i: abs(values[i] - scatter.mean))
    statistic, limit = abs(values[index] - scatter.mean) / scatter.s, grubbs_limit(len(values))
    return Outlier(index, values[index], statistic, limit) if statistic > limit else None


def evaluate_readings(
    readings: Iterable[float],
    method: str = "bessel",
    *,
    averaged: int | None = None,
    remove_outlier: bool = False,
) -> Quantity:
    """The mean as an input, by one of METHODS, with a warning of any outlier. Raises InputError."""
    values = _checked(readings)
    if method == "series":
        if averaged or remove_outlier:
            raise InputError("averaged and outlier are for independent readings, not a series")
        series = series_mean(values)
        return Quantity(series.mean, series.u, dof=series.dof)
    warnings = []
    if outlier := grubbs(values):
        if remove_outlier:
            del values[outlier.index]
        fate = "was left out" if remove_outlier else 'is kept; outlier = "remove" leaves it out'
        warnings.append(f"{outlier}, and {fate}")
    if len(values) >= _FEWEST_TO_SEE_A_TREND and _resemble_neighbours(values):
        warnings.append(
            'each reading resembles the last, so u is too small; use method = "series" '
            "if they are in time order"
        )
    scatter = by_range(values) if method == "range" else bessel(values)
    return replace(scatter.of_mean(averaged), warnings=tuple(warnings))


def _resemble_neighbours(values: list[float]) -> bool:
    """Whether the lag-1 autocorrelation is over three times what chance gives."""
    mean = statistics.fmean(values)
    products = sum((a - mean) * (b - mean) for a, b in itertools.pairwise(values))
    squares = sum((value - mean) * (value - mean) for value in values)
    return max(values) > min(values) and products > 3 * squares / math.sqrt(len(values))


def _checked(readings: Iterable[float]) -> list[float]:
    values = list(map(float, readings))
    if len(values) < 2:
        raise InputError(f"a standard deviation needs two readings or more, not {len(values)}")
    if not all(map(math.isfinite, values)):
        raise InputError("every reading must be a finite number")
    return values
