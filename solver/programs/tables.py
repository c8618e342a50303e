"""The method `tables`: the default kernel over the solutions of each brick, listed or from an oracle."""

import numpy as np

from multibribery.solver.arrays import Ints
from multibribery.solver.programs.bounded import Answer, Program, check_time
from multibribery.solver.programs.branching import branch_and_price
from multibribery.solver.programs.listing import ANY_NORM, TOO_MANY, list_solutions
from multibribery.solver.programs.master import Master, Menu
from multibribery.solver.programs.merging import solve_merged
from multibribery.solver.programs.parts import Part, distinct_rows, parts_of

MAX_SOLUTIONS = 20_000  # of one brick
MAX_ENTRIES = 40_000_000  # of all lists together

# Lists of solutions by matrix, then by right-hand side and box, for programs that share their bricks.
Memo = dict[bytes, dict[bytes, Ints]]


def solve_by_tables(program: Program, below: int, deadline: float, memo: Memo) -> Answer:
    merged = solve_merged(program, below, deadline)
    if merged.proved:
        return merged
    least = program.extremes()[0] if merged.bound is None else merged.bound
    parts = parts_of(program)
    menus = list_menus(program, parts, deadline, memo)
    if menus is None:
        return branch_and_price(program, parts, least, below, deadline)
    if not all(len(menu.kind) for menu in menus):
        return Answer(None, True)
    return Master(program, {}).search([menu.pruned(program) for menu in menus], least, below, deadline)


def list_menus(program: Program, parts: list[Part], deadline: float, memo: Memo) -> list[Menu] | None:
    """All solutions of every part, or None if they are too many. A menu is empty if some brick has none."""
    menus, room = [], MAX_ENTRIES
    for part in parts:
        boxes, known = part.boxes(program), memo.setdefault(np.concatenate(part.block.equations).tobytes(), {})
        shapes = np.hstack([part.rhs, boxes.reshape(len(boxes), -1)])
        firsts, kind_of = distinct_rows(np.hstack([shapes, program.weights[:, part.columns]]))
        lists = []
        for i in firsts:
            if (points := known.get(shapes[i].tobytes())) is None:
                check_time(deadline)
                points, verdict = list_solutions(part.block.equations, part.rhs[i], boxes[i], MAX_SOLUTIONS, ANY_NORM)
                if verdict == TOO_MANY:
                    return None
                known[shapes[i].tobytes()] = points = points.copy()
            if not len(points):
                return [Menu.of(part.columns, kind_of, [points])]
            if (room := room - points.size) < 0:
                return None
            lists.append(points)
        menus.append(Menu.of(part.columns, kind_of, lists))
    return menus
