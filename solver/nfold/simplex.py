"""The configuration LP: a mix of options in each brick, by a dual simplex with long steps."""

from typing import NamedTuple

import numpy as np

from multibribery.solver.arrays import Floats
from multibribery.solver.jit import kernel, leaf
from multibribery.solver.nfold.basis import (
    Basis,
    add_multiple,
    empty_basis,
    exchange_key,
    key_amount,
    load_column,
    pivot,
    restart,
)
from multibribery.solver.nfold.bound import Bound, lagrangian
from multibribery.solver.nfold.integers import INFINITE, mix
from multibribery.solver.nfold.pulse import Pulse, expired
from multibribery.solver.nfold.ratio_test import CEILING, NOTHING, SLACK, Ray, Step, empty_ray, long_step
from multibribery.solver.nfold.table import Table

SOLVED, CUT_OFF, STRODE, STALLED = range(4)
_RESTARTS = 12


class Relaxation(NamedTuple):
    """Whatever the status, the bound and the reduced costs are proved. The mix is feasible if `SOLVED`."""

    status: int
    bound: Bound
    multipliers: Floats  # (rows,)
    reduced: Floats  # (options,) a choice costs at least the bound plus the reduced costs of its options
    basis: Basis


class _Dense(NamedTuple):
    """The table in floats, with its costs perturbed against ties."""

    cost: Floats
    coef: Floats
    largest: Floats  # (rows,) absolute coefficient
    perturbation: float


@kernel
def relax(table: Table, warm_start: Floats, below: int, stride: float, pulse: Pulse) -> Relaxation:
    """Solve the LP from these multipliers; missing ones are 0.

    It stops with `CUT_OFF` once the bound reaches `below`. With a finite `stride`, an infeasible LP
    stops with `STRODE` that far along its ray, which gives column generation multipliers to price.
    """
    multipliers = np.zeros(len(table.rhs))
    for i in range(min(len(multipliers), len(warm_start))):
        multipliers[i] = warm_start[i]
    dense, ray = _densify(table), empty_ray(table)
    basis = empty_basis(len(table.counts), len(table.rhs))
    status = STALLED
    for _ in range(_RESTARTS):
        size = _evaluate(ray.value, dense.cost, dense, multipliers)
        restart(basis, table, ray.value, multipliers, 1e-14 * size + 1e-5 * dense.perturbation)
        status = _iterate(ray, basis, table, dense, multipliers, below, stride, pulse)
        if status != STALLED or expired(pulse):
            break
    size = _evaluate(ray.value, table.cost, dense, multipliers)
    return Relaxation(status, lagrangian(table, basis.key, multipliers, ray.value, size), multipliers, ray.value, basis)


@kernel
def mix_of(table: Table, basis: Basis) -> Floats:
    """How much of each option the basis takes."""
    amounts = np.zeros(len(table.cost))
    for j in range(len(table.counts)):
        amounts[basis.key[j]] = key_amount(basis, table, j)
    for p in range(len(basis.held)):
        if basis.held[p] >= 0:
            amounts[basis.held[p]] = basis.amount[p]
    return amounts


@kernel
def _densify(table: Table) -> _Dense:
    rows, options = table.coef.shape
    copies = 0
    for count in table.counts:
        copies += count
    # Small enough that all the copies together move the bound by a fraction of a unit.
    dense = _Dense(np.empty(options), np.empty((rows, options)), np.empty(rows), min(1e-5, 0.05 / (copies + 1)))
    for o in range(options):
        dense.cost[o] = table.cost[o] + mix(mix(1, table.tag[o]), 1) * (dense.perturbation / INFINITE)
    for i in range(rows):
        largest = 0
        for o in range(options):
            dense.coef[i, o] = table.coef[i, o]
            largest = max(largest, abs(table.coef[i, o]))
        dense.largest[i] = largest
    return dense


@leaf
def _evaluate(value: Floats, cost: np.ndarray, dense: _Dense, multipliers: Floats) -> float:
    """Set each option's value under the multipliers; return a limit on their part in it."""
    size = 0.0
    for o in range(len(value)):
        value[o] = cost[o]
    for i in range(len(multipliers)):
        if multipliers[i] > 0:
            add_multiple(value, -multipliers[i], dense.coef[i])
            size += multipliers[i] * dense.largest[i]
    return size


@leaf
def _iterate(
    ray: Ray, basis: Basis, table: Table, dense: _Dense, multipliers: Floats, below: int, stride: float, pulse: Pulse
) -> int:
    """Pivot for as long as the inverse can be trusted."""
    headroom = _headroom(basis, table, multipliers, below)
    for _ in range(60 + 4 * len(multipliers)):
        slot = _leaving(basis, table)
        if slot < 0:
            return SOLVED
        if headroom <= 0:
            return CUT_OFF
        if expired(pulse):
            break
        if basis.brick[slot] >= 0:
            basis.slots_of[basis.brick[slot]] -= 1
            basis.brick[slot] = -1
        wall, tolerance = _aim(ray, basis, dense, multipliers, slot)
        step = long_step(ray, basis, table, wall, headroom, tolerance)
        headroom -= step.gain
        if step.brick == NOTHING:
            to_ceiling, farthest = headroom / step.rate, stride * 1e-9 / max(tolerance, 1e-300)
            _advance(ray, multipliers, step.length + min(to_ceiling, farthest))
            return CUT_OFF if to_ceiling <= farthest else STRODE
        _advance(ray, multipliers, step.length)
        if step.brick == CEILING:
            return CUT_OFF
        if step.brick == SLACK:
            multipliers[~step.entering] = 0.0
        load_column(basis, table, step.brick, step.entering)
        pivot(basis, slot, step.brick, step.entering)
    return STALLED


@leaf
def _headroom(basis: Basis, table: Table, multipliers: Floats, below: int) -> float:
    """How much the bound must gain to be safely past `below - 1`."""
    paid = 0
    for j in range(len(table.counts)):
        paid += table.counts[j] * table.cost[basis.key[j]]
    headroom = float(below - paid)
    size = abs(headroom)
    for i in range(len(multipliers)):
        headroom -= multipliers[i] * basis.residual[i]
        size += abs(multipliers[i] * basis.residual[i])
    return headroom - 0.8 + 1e-9 * size


@leaf
def _leaving(basis: Basis, table: Table) -> int:
    """Compute the amounts. Return the slot that is most infeasible, by steepest edge, or -1."""
    rows = len(basis.held)
    best, best_score, is_key = -1, 0.0, False
    for p in range(rows):
        amount, size, norm = 0.0, 0.0, 0.0
        for i in range(rows):
            term = basis.inverse[p, i] * basis.residual[i]
            amount, size, norm = amount + term, size + abs(term), norm + basis.inverse[p, i] ** 2
        basis.amount[p], basis.column[p] = amount, norm
        excess = abs(amount) if basis.pinned[p] else -amount
        if excess > 1e-9 + 1e-13 * size and excess * excess > best_score * norm:
            best, best_score = p, excess * excess / norm
    for p in range(rows):
        if basis.brick[p] >= 0:
            excess = -key_amount(basis, table, basis.brick[p])
            if excess > 1e-9 + 1e-13 * table.counts[basis.brick[p]] and excess * excess > best_score * basis.column[p]:
                best, best_score, is_key = p, excess * excess / basis.column[p], True
    if is_key:
        exchange_key(basis, table, best)
    return best


@leaf
def _aim(ray: Ray, basis: Basis, dense: _Dense, multipliers: Floats, slot: int) -> tuple[Step, float]:
    """Point the ray so that it mends this slot. Return the first slack in its way, and what slope is noise."""
    sign, size = np.sign(basis.amount[slot]), 0.0
    for i in range(len(multipliers)):
        size += abs(basis.inverse[slot, i]) * dense.largest[i]
    for o in range(len(ray.slope)):
        ray.slope[o] = 0.0
    wall = Step(np.inf, 0.0, NOTHING, 0, abs(basis.amount[slot]))
    for i in range(len(multipliers)):
        speed = sign * basis.inverse[slot, i]
        ray.direction[i] = speed if abs(speed) * max(dense.largest[i], 1.0) > 1e-11 * size else 0.0
        if ray.direction[i] != 0:
            add_multiple(ray.slope, speed, dense.coef[i])
            if speed < 0 and multipliers[i] < -speed * wall.length:
                wall = Step(multipliers[i] / -speed, 0.0, SLACK, ~i, wall.rate)
    return wall, 1e-9 * size


@leaf
def _advance(ray: Ray, multipliers: Floats, length: float) -> None:
    add_multiple(ray.value, -length, ray.slope)
    for i in range(len(multipliers)):
        multipliers[i] = max(multipliers[i] + length * ray.direction[i], 0.0)
