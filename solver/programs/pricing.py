"""Column generation: the configuration LP of bricks whose solutions only an oracle knows."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from multibribery.solver.arrays import Floats, Ints
from multibribery.solver.programs.bounded import Program, check_time
from multibribery.solver.programs.master import Master, Menu
from multibribery.solver.programs.oracle import Query, all_within, cheapest
from multibribery.solver.programs.parts import Part

ORACLE_NODES = 4000
MAX_ROUNDS = 200
MAX_ENTRIES = 10_000_000
# Of the size of a brick's cost under multipliers: well above its rounding errors, and charged to the bound.
TOLERANCE = 1e-12


class Priced(NamedTuple):
    """No point costs less than `whole + rest`, plus what each of its bricks costs beyond its floor."""

    whole: int
    rest: float
    multipliers: Floats
    floors: list[Floats]  # by part and brick, under the multipliers
    x: Floats | None  # the LP's mean point

    @property
    def least(self) -> int:
        return self.whole + math.ceil(min(max(self.rest, -4e18), 4e18))


def any_solution(part: Part, brick: int, box: Ints, deadline: float) -> Ints:
    """One row with a solution of a part in this box; no row if there is none."""
    boxes, zero = [box], np.zeros(box.shape[1])
    while boxes:
        check_time(deadline)
        box = boxes.pop()
        found, _, ended = cheapest(part.block, part.rhs[brick], zero, box, Query(0.0, 1.0, 10 * ORACLE_NODES))
        if len(found):
            return found
        if not ended:
            j, lower, upper = np.argmax(box[1] - box[0]), box.copy(), box.copy()
            lower[1, j] = box[:, j].sum() // 2
            upper[0, j] = lower[1, j] + 1
            boxes += [upper, lower]
    return np.empty((0, box.shape[1]), np.int64)


def restrict(program: Program, parts: list[Part], menus: Sequence[Menu], deadline: float) -> list[Menu] | None:
    """The menus' solutions that lie in the program's box, and at least one a brick; None if a brick has none."""
    restricted, bricks = [], np.arange(len(program.weights))
    for p, part in enumerate(parts):
        boxes = part.boxes(program)
        menu = menus[p] if menus else Menu(part.columns, bricks, bricks[:0], boxes[:0, 0])
        inside = ((boxes[menu.kind, 0] <= menu.points) & (menu.points <= boxes[menu.kind, 1])).all(axis=1)
        menu = menu._replace(kind=menu.kind[inside], points=menu.points[inside])
        fresh = {}
        for i in np.flatnonzero(np.bincount(menu.kind, minlength=len(bricks)) == 0).tolist():
            fresh[i] = any_solution(part, i, boxes[i], deadline)
            if not len(fresh[i]):
                return None
        restricted.append(_extended(menu, fresh))
    return restricted


def generate(
    master: Master, parts: list[Part], menus: list[Menu], multipliers: Floats, below: int, deadline: float
) -> tuple[Priced, list[Menu]]:
    """Add solutions until the LP's bound is as high as it gets, rounded up, or reaches `below`."""
    stride, best = 1.0 + float(np.abs(master.program.weights).max()), None
    for _ in range(MAX_ROUNDS):
        mix = master.relax(menus, multipliers, stride, deadline)
        multipliers, stride = mix.multipliers, stride if mix.x is not None else min(2 * stride, 1e30)
        asked = [_ask_oracle(master, *both, multipliers, deadline) for both in zip(parts, menus, strict=True)]
        loss = sum(loss for _, _, loss in asked)
        priced = Priced(mix.bound.whole, mix.bound.rest - loss, multipliers, [floor for _, floor, _ in asked], mix.x)
        if best is None or priced.whole - best.whole + priced.rest > best.rest:
            best = priced
        settled = best.least >= mix.bound.whole + mix.bound.rest - 1e-3 and loss < 0.5
        if best.least >= below or (mix.x is not None and (settled or not any(fresh for fresh, _, _ in asked))):
            break
        menus = [_extended(menu, fresh) for menu, (fresh, _, _) in zip(menus, asked, strict=True)]
    return (best or priced)._replace(x=priced.x), menus


def within_gap(
    master: Master, parts: list[Part], priced: Priced, below: int, nodes: int, deadline: float
) -> list[Menu] | None:
    """All the solutions that a point under `below` can use, or None if a brick has too many for `nodes`."""
    gap, menus, room = (below - 1 - priced.whole - priced.rest) * (1 + TOLERANCE), [], MAX_ENTRIES
    for part, floors in zip(parts, priced.floors, strict=True):
        boxes, lists = part.boxes(master.program), []
        costs, errors = _costs(master, part, boxes, priced.multipliers)
        for i, limit in enumerate(floors + gap + errors):
            check_time(deadline)
            points, complete = all_within(part.block, part.rhs[i], costs[i], boxes[i], limit, nodes)
            if not complete or (room := room - points.size) < 0:
                return None
            lists.append(points if len(points) else any_solution(part, i, boxes[i], deadline))
        menus.append(Menu.of(part.columns, np.arange(len(lists)), lists))
    return menus


def _ask_oracle(
    master: Master, part: Part, menu: Menu, multipliers: Floats, deadline: float
) -> tuple[dict[int, Ints], Floats, float]:
    """Solutions that beat the menu, by brick; each brick's floor; and how far those are below the menu in all."""
    boxes = part.boxes(master.program)
    costs, errors = _costs(master, part, boxes, multipliers)
    offered = np.full(len(boxes), np.inf)
    np.minimum.at(offered, menu.kind, (menu.points * costs[menu.kind]).sum(axis=1))
    fresh, floors = {}, np.empty(len(boxes))
    for i, (limit, error) in enumerate(zip((offered - errors).tolist(), errors.tolist(), strict=True)):
        check_time(deadline)
        found, bound, _ = cheapest(part.block, part.rhs[i], costs[i], boxes[i], Query(limit, error, ORACLE_NODES))
        floors[i] = min(bound, limit) - error
        if len(found):
            fresh[i] = found
    return fresh, floors, float((offered - floors).sum())


def _costs(master: Master, part: Part, boxes: Ints, multipliers: Floats) -> tuple[Floats, Floats]:
    """Each brick's weights under the multipliers, and a limit on the rounding error in a solution's cost."""
    weights, rows = master.program.weights.take(part.columns, axis=1), master.rows[:, part.columns]
    sizes = (np.abs(weights) + multipliers @ np.abs(rows)) * np.abs(boxes).max(axis=1)
    return weights - multipliers @ rows, TOLERANCE * sizes.sum(axis=1) + 1e-9


def _extended(menu: Menu, fresh: dict[int, Ints]) -> Menu:
    if not fresh:
        return menu
    kind, points = np.concatenate([menu.kind, list(fresh)]), np.concatenate([menu.points, *fresh.values()])
    by_kind = np.argsort(kind, kind="stable")
    return menu._replace(kind=kind[by_kind], points=points[by_kind])
