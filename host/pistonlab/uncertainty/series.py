"""Type A evaluation of readings taken at even intervals, each of which resembles the last."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from pistonlab.errors import InputError


@dataclass(frozen=True, slots=True)
class SeriesMean:
    """`u` is that of the mean. The readings are worth `independent` uncorrelated ones."""

    mean: float
    u: float
    dof: float
    independent: float


def series_mean(readings: ArrayLike) -> SeriesMean:
    """Raises InputError for fewer than two readings.

    The variance of a mean is the sum of the autocovariances over n. They are summed up to the
    first that is not positive, beyond which they are mostly noise. Each is too low by the
    variance of the mean itself, which the divisor makes good. With no correlation, this is
    s / sqrt(n) with n - 1 degrees of freedom.
    """
    values = np.asarray(readings, dtype=float)
    count = values.size
    if count < 2 or not np.isfinite(values).all():
        raise InputError("a series needs two readings or more, all finite")
    shifted = values - values[0]  # So that equal readings leave exactly nothing.
    offset = shifted.mean()
    mean = float(values[0] + offset)
    spectrum = np.fft.rfft(shifted - offset, 1 << (2 * count - 1).bit_length())
    sums = np.fft.irfft(spectrum.real**2 + spectrum.imag**2)[:count]
    if sums[0] == 0:
        return SeriesMean(mean, 0.0, count - 1, count)
    lags = int(np.argmax(sums[1:] <= 1e-12 * sums[0]))
    variance = float(sums[0] + 2 * sums[1 : lags + 1].sum()) / ((count - lags) * (count - lags - 1))
    independent = 1 + float(sums[0]) / (count * variance)
    dof = max(min(independent - 1, count / (2 * lags + 1)), 1.0)
    return SeriesMean(mean, math.sqrt(variance), dof, independent)
