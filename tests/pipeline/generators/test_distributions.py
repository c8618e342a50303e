"""Each sampler against its exact distribution, worked out here from the definition."""

import math
from collections import Counter
from itertools import combinations, pairwise, permutations, product

import numpy as np
import pytest
from scipy import stats

from multibribery.pipeline.generators import GENERATORS
from multibribery.pipeline.generators.randomness import stream


def p_value(draws, weights):
    seen = Counter(draws)
    assert set(seen) <= set(weights)
    expected = np.array(list(weights.values()), float)
    return stats.chisquare([seen[key] for key in weights], expected * seen.total() / expected.sum()).pvalue


def rankings(name, m, n, index=0, **settings):
    return list(map(tuple, GENERATORS[name](**settings).draw(m, n, 1, index).voters.order.tolist()))


def swaps(order):
    return sum(a > b for a, b in combinations(order, 2))


def is_single_peaked(order):
    return all(max(order[:k]) - min(order[:k]) == k - 1 for k in range(1, len(order) + 1))


def mallows(m, phi):
    return {order: phi ** swaps(order) for order in permutations(range(m))}


@pytest.mark.parametrize(("m", "phi"), [(2, 0.1), (4, 0.4), (5, 0.8), (4, 1.0)])
def test_mallows(m, phi):
    assert p_value(rankings("mallows", m, 60_000, phi=phi), mallows(m, phi)) > 1e-3


def test_the_check_tells_close_distributions_apart():
    assert p_value(rankings("mallows", 4, 60_000, phi=0.78), mallows(4, 0.8)) < 1e-6


@pytest.mark.parametrize("key", ["phi", "norm_phi"])
def test_mallows_without_noise_is_unanimous(key):
    assert set(rankings("mallows", 6, 100, **{key: 0})) == {(0, 1, 2, 3, 4, 5)}


@pytest.mark.parametrize(("m", "norm_phi"), list(product([2, 4, 6], [0.1, 0.5, 0.99, 1])))
def test_norm_phi_is_the_expected_share_of_swaps(m, norm_phi):
    weights = mallows(m, GENERATORS["mallows"](norm_phi=norm_phi).dispersion(m))
    mean = sum(swaps(order) * weight for order, weight in weights.items()) / sum(weights.values())
    assert mean == pytest.approx(norm_phi * m * (m - 1) / 4)


def test_norm_phi_holds_for_many_candidates():
    mean = np.mean([swaps(order) for order in rankings("mallows", 30, 1000, norm_phi=0.4)])
    assert mean == pytest.approx(0.4 * 30 * 29 / 4, rel=0.02)


def test_impartial_culture():
    assert p_value(rankings("impartial_culture", 4, 30_000), mallows(4, 1)) > 1e-3


@pytest.mark.parametrize(("m", "n", "contagion"), [(3, 3, 0.2), (2, 6, 1.0), (3, 2, 0.0)])
def test_urn_on_whole_profiles(m, n, contagion):
    def weight(profile):
        return math.prod(1 + contagion * math.factorial(m) * profile[:v].count(profile[v]) for v in range(n))

    urn, rng = GENERATORS["urn"](contagion=contagion), stream(1, 0, "test")
    draws = [tuple(map(tuple, urn.rankings(rng, m, n).tolist())) for _ in range(8000)]
    assert p_value(draws, {profile: weight(profile) for profile in product(permutations(range(m)), repeat=n)}) > 1e-3


def test_walsh():
    weights = dict.fromkeys(filter(is_single_peaked, permutations(range(5))), 1)
    assert p_value(rankings("single_peaked", 5, 20_000, method="walsh"), weights) > 1e-3


def test_conitzer():
    def coins(order):
        return sum(0 not in order[:k] and 4 not in order[:k] for k in range(1, 5))

    weights = {order: 0.5 ** coins(order) for order in filter(is_single_peaked, permutations(range(5)))}
    assert p_value(rankings("single_peaked", 5, 20_000, method="conitzer"), weights) > 1e-3


@pytest.mark.parametrize(
    ("space", "law"), [("cube", stats.uniform()), ("ball", stats.uniform(-1, 2)), ("gaussian", stats.norm())]
)
def test_euclidean_on_a_line_gives_each_ranking_the_mass_of_its_interval(space, law):
    at = GENERATORS["euclidean"](dimensions=1, space=space).points(stream(1, 0, "rankings"), 4)[:, 0]
    borders = [-9, *sorted((a + b) / 2 for a, b in combinations(at, 2)), 9]
    weights = {tuple(np.argsort(abs(at - (a + b) / 2)).tolist()): law.cdf(b) - law.cdf(a) for a, b in pairwise(borders)}
    assert p_value(rankings("euclidean", 4, 20_000, dimensions=1, space=space), weights) > 1e-3


@pytest.mark.parametrize(
    ("space", "statistic", "law"),
    [
        ("cube", lambda points: points.max(axis=1) ** 3, stats.uniform()),
        ("ball", lambda points: np.linalg.norm(points, axis=1) ** 3, stats.uniform()),
        ("sphere", lambda points: points.sum(axis=1) / 3**0.5, stats.uniform(-1, 2)),
        ("gaussian", lambda points: (points**2).sum(axis=1), stats.chi2(3)),
    ],
)
def test_euclidean_in_three_dimensions(space, statistic, law):
    generator, rng = GENERATORS["euclidean"](dimensions=3, space=space), stream(1, 0, "rankings")
    candidates, voters = generator.points(rng, 5), generator.points(rng, 5000)
    assert stats.kstest(statistic(voters), law.cdf).pvalue > 1e-3
    naive = [tuple(sorted(range(5), key=lambda c: math.dist(voter, candidates[c]))) for voter in voters[:200]]
    assert rankings("euclidean", 5, 200, dimensions=3, space=space) == naive


@pytest.mark.parametrize(
    ("settings", "weights"),
    [({}, dict.fromkeys(range(1, 5), 1)), ({"approved_share": 0.3}, {k: stats.binom.pmf(k, 5, 0.3) for k in range(6)})],
)
def test_approval_counts(settings, weights):
    approved = GENERATORS["mallows"](**settings).draw(5, 20_000).voters.approved
    assert p_value(approved.tolist(), weights) > 1e-3


def test_latent_voters_are_a_uniform_subset():
    generator = GENERATORS["impartial_culture"](latent=0.4, approved=1)
    draws = [tuple(np.flatnonzero(~generator.draw(2, 5, 1, index).voters.active)) for index in range(1000)]
    assert p_value(draws, dict.fromkeys(combinations(range(5), 2), 1)) > 1e-3
