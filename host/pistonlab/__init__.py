"""Pressure and uncertainty of piston gauges. docs/library.md lists what is public."""

from pistoncore import __version__
from pistonlab.budgets.pressure import PressureBudget, budget
from pistonlab.errors import DeviceError, InputError, PistonlabError, StorageError
from pistonlab.planning.planner import LoadPlan, OutOfReachError, plan_load, plan_series
from pistonlab.rig.load import load_rig
from pistonlab.rig.model import Rig
from pistonlab.uncertainty.monte_carlo import MonteCarlo, Sampling
from pistonlab.uncertainty.propagation import Component

__all__ = [
    "Component",
    "DeviceError",
    "InputError",
    "LoadPlan",
    "MonteCarlo",
    "OutOfReachError",
    "PistonlabError",
    "PressureBudget",
    "Rig",
    "Sampling",
    "StorageError",
    "__version__",
    "budget",
    "load_rig",
    "plan_load",
    "plan_series",
]
