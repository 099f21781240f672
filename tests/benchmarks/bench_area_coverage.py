"""How often a cross-float's 95 % intervals hold the truth, in 1000 simulations of each kind."""

import tempfile
from pathlib import Path

from tests.support.crossfloats import FINE_AREA, OIL, TWIN, coverage, make_job

EXACT = {"piston__area": {"value": "1.961036 cm2", "u": "0.1 ppm"}}
LEVEL = {"value": "0 mm", "half_width": "0.1 mm"}
KINDS = {
    "gas": {"reference": FINE_AREA},
    "gas, the worked case": {},
    "oil": {"reference": FINE_AREA, "both": OIL, "test_below_reference": LEVEL},
    "independent pieces": {"reference": EXACT, "both": {"masses__correlated": False}},
    "repeatability dominates": {"both": {"piston__repeatability": {"u": "60 ppm"}}},
    "friction dominates": {"reference": FINE_AREA, "both": {"piston__discrimination": "200 mg"}},
    "short form": {"reference": FINE_AREA, "test": TWIN, "method": "short"},
    "initial balance": {
        "reference": FINE_AREA,
        "test": TWIN | {"accuracy_class": 0.05},
        "method": "initial",
        "test_below_reference": LEVEL,
    },
}


def main() -> None:
    for name, changes in KINDS.items():
        with tempfile.TemporaryDirectory() as folder:
            held = coverage(make_job(Path(folder), coverage=0.95, **changes))
        print(f"{name:25}", *(f"{fit} {part:.1%}" for fit, part in held.items()), flush=True)


if __name__ == "__main__":
    main()
