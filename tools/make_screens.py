"""Writes the pictures of docs/field.md, from the display model of the running firmware."""

from pathlib import Path

from pistonbench import field_check, screen
from pistonbench.bench import install
from pistonbench.gauge import Gauge
from pistonbench.hands import Hands
from pistonbench.operator import PanelOperator
from pistonbench.truth import Truth
from pistonbench.unix_target import UnixTarget
from pistonbench.wiring import Wiring
from pistonlab import examples, load_rig

FOLDER = Path(__file__).parents[1] / "docs/panel"


def play(hands: Hands) -> None:
    def take(name: str, pattern: str) -> None:
        hands.wait_for(pattern, 400)
        (FOLDER / f"{name}.png").write_bytes(screen.png(hands.wiring.display.pixels()))

    take("unconfirmed", "Confirm the load")
    hands.menu("Load", "[ ] 5kg-1")
    take("load", r"\[x\]")
    hands.press("back")
    take("menu", "Menu")
    hands.choose("Target")
    hands.press("ok", *["up"] * 3)
    take("target", "0300")
    hands.press("back")
    hands.enter("300")
    take("put-on", "Put on")
    hands.put_on()
    take("ready", "READY")
    hands.menu("Set-up")
    take("set-up", "Head")
    hands.leave()

    hands.menu("Spot check", "0.1 kPa")
    for number in ("0", "600", "0.25"):
        hands.enter(number)
    hands.choose("Same load")
    hands.press("ok")
    hands.enter("300.6")
    take("spot-check", "Saved")
    hands.leave()

    hands.menu("Tests")
    take("tests", "In-use check")
    hands.choose("Spin-down")
    hands.put_on()
    take("spin-down", "Timing.*\n\n2[0-9]\n")
    hands.wiring.gauge.spin(118)
    take("rejected", "Run rejected")
    hands.leave()

    def verdicts() -> None:
        if hands.shows(r"\AFall rate: PASS"):
            take("fall-rate", "Saved")

    hands.watchers.append(verdicts)
    field_check.in_use_check(hands)
    take("in-use-check", "In-use check: PASS")


def main() -> None:
    rig = load_rig(examples.FOLDER / "rig.toml")
    FOLDER.mkdir(exist_ok=True)
    with UnixTarget(Wiring(Gauge(Truth(rig)))) as target:
        install(target, rig)
        operator = PanelOperator(target.wiring)
        target.watchers.append(operator.attend)
        play(Hands(target, target.wiring, operator))


if __name__ == "__main__":
    main()
