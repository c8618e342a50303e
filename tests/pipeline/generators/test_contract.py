"""What holds for every culture."""

import pickle
from dataclasses import asdict, replace
from importlib.resources import files

import numpy as np
import pytest
from omegaconf import OmegaConf

from multibribery.pipeline.generators import COST_MODELS, GENERATORS, Culture, randomness
from multibribery.solver import InputError, Voters

CULTURES = [kind() for kind in GENERATORS.values() if issubclass(kind, Culture)] + [
    GENERATORS["single_peaked"](method="conitzer"),
    GENERATORS["euclidean"](space="ball", dimensions=3),
]
each_culture = pytest.mark.parametrize("culture", CULTURES, ids=lambda culture: culture.name)


def same(voters, others):
    return all(np.array_equal(a, b) and a.dtype == b.dtype for a, b in zip(voters, others, strict=True))


@each_culture
@pytest.mark.parametrize(("m", "n"), [(1, 1), (3, 0), (2, 7), (7, 40), (250, 3)])
def test_voters_are_those_that_the_checked_constructor_gives(culture, m, n):
    candidates, voters, ballots = culture.draw(m, n)
    assert (len(set(candidates)), voters.order.shape, ballots) == (m, (n, m), "complete")
    assert same(voters, Voters.from_arrays(voters.order, approved=voters.approved))


@each_culture
def test_seed_and_index_decide_the_election(culture):
    voters = culture.draw(6, 30, 3, 4).voters
    assert same(voters, pickle.loads(pickle.dumps(culture)).draw(6, 30, 3, 4).voters)
    for seed, index in (4, 3), (3, 5), (4, 4), (3 + 2**32, 4):
        assert not np.array_equal(voters.order, culture.draw(6, 30, seed, index).voters.order)


@each_culture
def test_the_size_of_a_block_changes_nothing(culture, monkeypatch):
    voters = culture.draw(5, 101).voters
    monkeypatch.setattr(randomness, "_BLOCK_CELLS", 40)
    assert same(voters, culture.draw(5, 101).voters)


@each_culture
def test_options_leave_the_rankings_alone(culture):
    plain = culture.draw(5, 50).voters
    few, many = (replace(culture, latent=share, approved=2).draw(5, 50).voters for share in (0.1, 0.5))
    assert np.array_equal(plain.order, many.order)
    assert (many.approved == 2).all()
    assert ((~few.active).sum(), (~many.active).sum(), (many.active & ~few.active).sum()) == (5, 25, 0)


@each_culture
def test_a_truncated_ballot_is_the_top_of_the_whole_one(culture):
    culture = replace(culture, approved_share=0.5)
    whole, cut = culture.draw(5, 200).voters, replace(culture, truncated=True).draw(5, 200)
    assert cut.ballots == "truncated"
    assert same(cut.voters, Voters.from_arrays(np.where(np.arange(5) < whole.approved[:, None], whole.order, -1)))


@pytest.mark.parametrize(
    ("name", "settings", "pinned"),
    [
        ("mallows", {}, "21340 12034 21304 14032"),
        ("impartial_culture", {}, "04321 43021 43102 23014"),
        ("urn", {}, "10324 14023 14023 03241"),
        ("euclidean", {}, "12304 13204 02413 13240"),
        ("single_peaked", {}, "12340 10234 01234 21034"),
        ("single_peaked", {"method": "conitzer"}, "12340 23410 34210 34210"),
        ("euclidean", {"space": "ball", "dimensions": 3}, "43120 24310 34201 34012"),
    ],
)
def test_a_seed_gives_the_same_election_in_every_release(name, settings, pinned):
    """Sweeps store seeds, not elections, so these values may never change."""
    voters = GENERATORS[name](latent=0.5, **settings).draw(5, 4, 7, 2).voters
    assert " ".join("".join(map(str, order)) for order in voters.order) == pinned
    assert (voters.approved.tolist(), voters.active.tolist()) == ([4, 4, 3, 3], [True, False, False, True])


@pytest.mark.parametrize(
    ("name", "settings", "message"),
    [
        ("mallows", {"phi": 2}, "generator.phi must be a number from 0 to 1, not 2"),
        ("mallows", {"phi": float("nan")}, "generator.phi"),
        ("mallows", {"norm_phi": -0.1}, "generator.norm_phi"),
        ("mallows", {"phi": 0.5, "norm_phi": 0.5}, "not both"),
        ("mallows", {"approved": 5}, "generator.approved must be an integer from 0 to 4"),
        ("mallows", {"approved": 1, "approved_share": 0.5}, "not both"),
        ("mallows", {"approved_share": "half"}, "generator.approved_share"),
        ("mallows", {"truncated": 2}, "generator.truncated must be true or false"),
        ("mallows", {"latent": 10}, "generator.latent"),
        ("urn", {"contagion": float("inf")}, "generator.contagion must be a number from 0 up"),
        ("euclidean", {"space": "gausian"}, "Did you mean 'gaussian'"),
        ("euclidean", {"dimensions": 0}, "generator.dimensions"),
        ("euclidean", {"space": "sphere", "dimensions": 1}, "from 2 up"),
        ("single_peaked", {"method": "black"}, "generator.method"),
    ],
)
def test_impossible_settings_are_refused_by_key(name, settings, message):
    with pytest.raises(InputError, match=message):
        GENERATORS[name](**settings).check(4, 10)


@pytest.mark.parametrize(("m", "n", "message"), [(0, 1, "m must"), (3, -1, "n must"), (10, 10**10, "Lower n or m")])
def test_impossible_sizes_are_refused(m, n, message):
    with pytest.raises(InputError, match=message):
        GENERATORS["mallows"]().draw(m, n)


def test_the_default_phi_is_recorded_as_if_it_were_given():
    mallows = GENERATORS["mallows"]
    assert mallows().settings() == mallows(phi=0.8).settings()
    assert mallows(norm_phi=0.5).settings()["phi"] is None


@pytest.mark.parametrize(("group", "registry"), [("generator", GENERATORS), ("cost", COST_MODELS)])
def test_the_yaml_files_hold_the_defaults(group, registry):
    configs = {
        path.name: OmegaConf.to_container(OmegaConf.create(path.read_text()))
        for path in (files("multibribery.conf") / group).iterdir()
    }
    assert configs == {f"{name}.yaml": {"name": name} | asdict(kind()) for name, kind in registry.items()}
