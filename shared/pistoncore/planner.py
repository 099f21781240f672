"""The pieces and trim for a pressure. The work comes in steps, so that sampling goes on."""

from pistoncore.arithmetic import divide
from pistoncore.pressure import ImpossibleLoad, weigh

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from pistoncore.steps import Steps

MILLIGRAM_NG = 10**6
MOST_TRIM_NG = 9_999_999 * MILLIGRAM_NG  # What the panel has digits for.

_MOST_ROUNDS = 12
_MOST_TRIES = 1500


def plan(
    config: "dict[str, Any]",
    shortfall_upa: "Callable[[tuple[int, int]], int]",
    nominal_upa: int,
    air_mg_m3: int,
    trimmed: bool = True,
) -> "Steps[tuple[list[int], int]]":
    """(pieces, trim in ng). The tare alone if even that is too heavy. Raises ImpossibleLoad.

    `shortfall_upa` says how much more pressure across the piston a load from `weigh` needs, and
    `nominal_upa` is roughly that pressure. With no trim, the load is the nearest above or below.
    """
    ng_per_upa = config["piston"]["area_nm2"], 1000 * config["gravity_nm_s2"][0]
    tare = weigh(config, config["tare"], 0)

    # What is needed on the tare, as if it were all trim.
    need_ng = max(nominal_upa * ng_per_upa[0] // ng_per_upa[1] - tare[0], 0)
    for _ in range(_MOST_ROUNDS):
        yield
        trim = weigh(config, [], need_ng)
        lack_upa = shortfall_upa((tare[0] + trim[0], tare[1] + trim[1]))
        before_ng, need_ng = need_ng, max(need_ng + lack_upa * ng_per_upa[0] // ng_per_upa[1], 0)
        if abs(need_ng - before_ng) < 1000:
            break
    else:
        raise ImpossibleLoad

    # Each piece as the trim that presses as hard in this air.
    pieces = []
    for index in range(len(config["pieces"])):
        if index not in config["tare"]:
            mass_ng, volume_pl = weigh(config, [index], 0)
            lift_ng = divide((volume_pl - mass_ng // 8) * air_mg_m3, 10**9)
            pieces.append((lift_ng - mass_ng, index))
        if index % 8 == 7:
            yield
    pieces.sort()
    masses_ng = [-piece[0] for piece in pieces]
    lightest_ng = masses_ng[-1] if masses_ng else 0

    step_ng, most_ng = config.get("trim_ng", (0, None))[:2]
    step_ng = max(divide(step_ng, MILLIGRAM_NG), 1) * MILLIGRAM_NG
    most_ng = config.get("bounded_trim_ng", MOST_TRIM_NG) if most_ng is None else most_ng
    most_ng = min(most_ng, MOST_TRIM_NG) if trimmed else 0
    # Where the trim cannot bridge the lightest piece, a load a little too heavy may be nearer.
    over_ng = max(step_ng, lightest_ng - most_ng) // 2
    chosen = yield from _fill(masses_ng, need_ng + over_ng, lightest_ng)
    left_ng = need_ng - sum([masses_ng[at] for at in chosen])
    steps = min(max(divide(left_ng, step_ng), 0), most_ng // step_ng)
    return sorted([pieces[at][1] for at in chosen]), steps * step_ng


def _fill(masses_ng: "list[int]", room_ng: int, enough_ng: int) -> "Steps[list[int]]":
    """Places in a falling list whose masses leave under `enough_ng` of the room, or the least.

    Heaviest first, then backtracking, since the heaviest can leave a gap: 6 from 5, 4 and 2.
    """
    count, at = len(masses_ng), 0
    taken: list[int] = []
    best, least_ng = taken[:], room_ng
    for tries in range(_MOST_TRIES):
        if tries % 50 == 0:
            yield
        if at < count:
            if masses_ng[at] <= room_ng:
                room_ng -= masses_ng[at]
                taken.append(at)
            at += 1
            continue
        # A gain far below the lightest piece is only the scatter among like pieces.
        if room_ng < least_ng - enough_ng // 100:
            best, least_ng = taken[:], room_ng
        if least_ng < enough_ng or not taken:
            break
        at = taken.pop()
        room_ng += masses_ng[at]
        alike_ng = masses_ng[at] - masses_ng[at] // 1000
        while at < count and masses_ng[at] >= alike_ng:
            at += 1
    return best
