"""From paths to an election: the ballots, then the latent voters, then the prices."""

from dataclasses import replace

from multibribery.pipeline.ballots.election import TIES, Election, assemble
from multibribery.pipeline.ballots.formats import is_json, read_profile
from multibribery.pipeline.ballots.instance_json import read_instance
from multibribery.pipeline.ballots.names import distinct, find_candidate
from multibribery.pipeline.ballots.prices import with_prices
from multibribery.pipeline.ballots.profile import Profile
from multibribery.pipeline.ballots.source import FilePath, Source, open_source, quote
from multibribery.solver import InputError, Instance
from multibribery.solver.errors import one_of

__all__ = ["read_election"]


def read_election(
    path: FilePath,
    *,
    ties: str = "free",
    latent: FilePath | None = None,
    prices: FilePath | None = None,
    encoding: str | None = None,
) -> Election:
    """Read a ballot file in any known format, gzipped or not; `-` is standard input.

    `ties` is `free`, for the briber to break, or `cut`, which ends a ballot at its first tie. `latent` is a
    second ballot file, of voters who do not vote yet, and `prices` a CSV of prices. `encoding` is needed only
    for a file that is neither Unicode nor Windows-1252. Raise `InputError` with the file, the line and the cause.
    """
    return read_file(path, ties, latent, prices, encoding)[0]


def read_file(
    path: FilePath, ties: str, latent: FilePath | None, prices: FilePath | None, encoding: str | None
) -> tuple[Election, Instance | None]:
    """The election in a file, and the whole instance if the file is one."""
    one_of("ties", ties, TIES)
    if [path, latent, prices].count("-") > 1:
        raise InputError("only one file can come from standard input.")
    source = open_source(path, encoding)
    if is_json(source):
        if latent is not None or prices is not None or ties != "free":
            raise source.error(
                None, "an instance has its own prices, latent voters and ties; those are set only for a ballot file."
            )
        instance = read_instance(source)
        return Election(instance.candidates, instance.voters, instance.ballots, tuple(source.notes)), instance
    election = _read_ballots(source, ties, None if latent is None else open_source(latent, encoding))
    return (election if prices is None else with_prices(election, open_source(prices, encoding))), None


def _read_ballots(source: Source, ties: str, latent: Source | None) -> Election:
    profile = read_profile(source)
    waiting = _read_latent(latent, distinct(profile.names)) if latent else None
    try:
        election = assemble(profile, ties, waiting)
    except InputError as error:
        raise type(error)(f"{source.name}: {error}") from None
    for note in election.notes:
        source.note(note)
    return replace(election, notes=(*source.notes, *(latent.notes if latent else ())))


def _read_latent(source: Source, names: tuple[str, ...]) -> Profile:
    """A second file's ballots, with its candidates matched to the election's by name."""
    profile = read_profile(source)
    if not any(profile.counts):
        raise source.error(None, "there are no ballots.")
    numbers: dict[int, int] = {}
    for c, name in enumerate(distinct(profile.names)):
        try:
            match = find_candidate(name, names)
        except InputError as error:
            raise source.error(None, f"latent voters must vote on the election's candidates: {error}") from None
        if match in numbers.values():
            raise source.error(None, f"two of its candidates match {quote(names[match])}.")
        if name != names[match]:
            source.note(f"{quote(name)} was read as {quote(names[match])}.")
        numbers[c] = match
    return profile.renumbered(numbers, names)
