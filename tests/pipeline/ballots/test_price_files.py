import random
from itertools import pairwise

import numpy as np
import pytest
from support.ballot_files import read, saved, written

from multibribery.solver import FORBIDDEN, InputError

# Voters 1 to 3 and 6 share a ballot.
ELECTION = "3: Ann > Bob > Cy\n2: Bob\n1: Ann > Bob > Cy\n1:\n"


def priced(folder, prices, action="swap"):
    election = read(folder, ELECTION, prices=saved(folder, prices, "prices.csv"))
    columns = election.voters.counts.tolist(), getattr(election.prices, action).tolist()
    return {(written(election, v), price): count for v, (count, price) in enumerate(zip(*columns, strict=True))}


BY_VOTER = "voter,swap\n2..4,1500\n6,forbidden\n*,-1\n"
EXPECTED = {
    ("Ann>Bob>Cy", -1): 1,
    ("Ann>Bob>Cy", 1500): 2,
    ("Ann>Bob>Cy", FORBIDDEN): 1,
    ("Bob", 1500): 1,
    ("Bob", -1): 1,
    ("", -1): 1,
}


@pytest.mark.parametrize(
    "content",
    [
        BY_VOTER,
        BY_VOTER.encode("utf-16"),
        BY_VOTER.replace(",", ";").replace("\n", "\r\n").encode("utf-8-sig"),
        BY_VOTER.replace(",", "\t").upper(),
        "Price list\n\n" + BY_VOTER.replace(",", " , ").replace("..", "-").replace("\n", "\n,\n"),
        'Remarks,Price,Voter\nx,-1.0,*\n,"1,500",2..4\n,inf,6',
    ],
)
def test_voters_are_numbered_in_the_order_of_the_file(tmp_path, content):
    assert priced(tmp_path, content) == EXPECTED


def test_a_last_price_without_a_line_end_is_doubted(tmp_path):
    election = read(tmp_path, ELECTION, prices=saved(tmp_path, "voter,swap\n*,15", "prices.csv"))
    assert "line 2 has no line end; if the file was cut off there, its last price is wrong" in election.notes[-1]


def test_by_ballot(tmp_path):
    found = priced(tmp_path, "ballot,price,control\nann > bo > cy,1,5\nBob > Ann = Cy,2,6\nblank,3,7\n", "control")
    assert found == {("Ann>Bob>Cy", 5): 4, ("Bob", 6): 2, ("", 7): 1}


@pytest.mark.parametrize("seed", range(20))
def test_random_ranges_against_a_voter_by_voter_list(tmp_path, seed):
    rng = random.Random(seed)
    each = ["Ann>Bob>Cy"] * 3 + ["Bob"] * 2 + ["Ann>Bob>Cy", ""]
    prices, rows, cuts = np.full(7, 9), ["*,9"], sorted({0, 7, *rng.sample(range(7), 3)})
    for start, end in pairwise(cuts):
        if rng.random() < 0.7:
            prices[start:end] = rng.randrange(3)
            rows.append(f"{start + 1}..{end},{prices[start]}")
    rng.shuffle(rows)
    voters = list(zip(each, prices.tolist(), strict=True))
    assert priced(tmp_path, "\n".join(["voter,swap", *rows])) == {voter: voters.count(voter) for voter in voters}


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("voter,swap\n1..5,1\n", "line 2: no price for 2 voters, the first of them voter 6"),
        ("voter,swap\n1..5,1\n5..7,2\n", "line 3: voter 5 already has a price on line 2"),
        ("voter,swap\n0,1\n", "line 2: voter must be a whole number from 1 to 7"),
        ("voter,swap\n*,1\n*,2\n", r"line 3: the row \* is already on line 2"),
        ("voter,swap\n*,\n", "line 2: a price is missing"),
        ("voter,swap\n*,1.5\n", "line 2: a price must be a whole number"),
        ("voter,swaps\n*,1\n", "line 1: unknown column 'swaps'. Did you mean 'swap'"),
        ("voter,price,swap price\n*,1,2\n", "line 1: unknown column 'swap price'. Did you mean 'swap'"),
        ("voter,swap\n#REF!,1\n*,2\n", "line 2: voter must be a whole number"),
        ("voter,ballot,swap\n1,Ann,1\n", "line 1: the header needs either 'voter' or 'ballot'"),
        ("1,2\n2,3\n", "line 1: expected a header"),
        ("ballot,swap\nAnne,1\n", "line 2: unknown candidate 'Anne'. Did you mean 'Ann'"),
        ("ballot,swap\nBob,1\nbob,2\n", "line 3: 'bob' already has a price on line 2"),
    ],
)
def test_refused(tmp_path, content, message):
    with pytest.raises(InputError, match=f"prices.csv, {message}"):
        priced(tmp_path, content)
