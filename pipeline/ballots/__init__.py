"""Elections from the files and objects that people have. docs/formats.md describes each format."""

from multibribery.pipeline.ballots.adapters import as_election
from multibribery.pipeline.ballots.election import Election
from multibribery.pipeline.ballots.reading import read_election

__all__ = ["Election", "as_election", "read_election"]
