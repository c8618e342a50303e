"""A folder of Parquet files that others may read at any moment.

Rows must be on disk within seconds, yet end in few files; and a file that is replaced or deleted
breaks whoever is reading the folder just then. So rows go to small chunks in a hidden folder first,
and from time to time the chunks are published as one new file.
"""

import os
import shutil
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from multibribery.solver import InputError

STAGING = ".staging"
PENDING = ".pending"


class Parts:
    """The writer of `results/` or `branches/`. It begins by publishing what a killed writer has left."""

    def __init__(self, folder: Path, schema: pa.Schema) -> None:
        self._folder, self._pending = folder, folder.parent / PENDING / folder.name
        self._chunks: list[pa.Table] = []
        folder.mkdir(exist_ok=True)
        self._recover()
        found = {path: read_schema(path) for path in files(folder)}
        # Readers want one schema for all files, and releases may add columns.
        self._schema = pa.unify_schemas([schema, *found.values()])
        self._outdated = [path for path, theirs in found.items() if theirs.names != self._schema.names]
        numbers = (path.stem.removeprefix("part-") for path in found)
        self._number = max((int(number) for number in numbers if number.isdecimal()), default=-1) + 1

    @property
    def unpublished(self) -> int:
        """The number of rows that are safe on disk, but not yet in the folder."""
        return sum(map(len, self._chunks))

    def append(self, table: pa.Table) -> None:
        if len(table):
            table = conform(table, self._schema)
            self._pending.mkdir(parents=True, exist_ok=True)
            self._write(self._pending / f"part-{self._number:05}.{len(self._chunks):05}", table)
            self._chunks.append(table)

    def publish(self, even_empty: bool = False) -> None:
        """Make a file of the chunks. With `even_empty` the folder gets one in any case, as most readers need."""
        if self._chunks or (even_empty and not self._number):
            table = pa.concat_tables([self._schema.empty_table(), *self._chunks])
            self._write(self._folder / f"part-{self._number:05}.parquet", table)
            self._chunks, self._number = [], self._number + 1
            self._drop_chunks()

    def tidy(self, unwanted: Callable[[pa.Table], pa.Array]) -> None:
        """Give all files one schema, and drop the rows that `unwanted` marks, given `instance_id` and `engine`."""
        for path in files(self._folder):
            marked = unwanted(read_file(path, ["instance_id", "engine"]))
            if marked.true_count or path in self._outdated:
                self._write(path, conform(read_file(path), self._schema).filter(pc.invert(marked)))

    def _recover(self) -> None:
        # Chunks are named after the file that they are to become, so none is published twice.
        chunks = sorted(self._pending.glob("part-*"))
        if chunks and not (path := self._folder / f"{chunks[0].stem}.parquet").exists():
            self._write(path, pa.concat_tables(map(read_file, chunks)))
        self._drop_chunks()

    def _drop_chunks(self) -> None:
        with suppress(FileNotFoundError):
            shutil.rmtree(self._pending)
        with suppress(OSError):  # the other folder may still have chunks
            self._pending.parent.rmdir()

    def _write(self, path: Path, table: pa.Table) -> None:
        with replacing(path, self._folder.parent) as file:
            pq.write_table(table, file, compression="zstd")


@contextmanager
def replacing(path: Path, root: Path) -> Iterator[BinaryIO]:
    """A file that takes the place of `path` once it is whole and on the disk. `root` is the sweep's folder."""
    staged = root / STAGING
    try:
        with staged.open("wb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        os.replace(staged, path)
    finally:
        staged.unlink(missing_ok=True)


def files(folder: Path) -> list[Path]:
    return sorted(folder.glob("[!._]*.parquet"))


def read_file(path: Path, columns: Sequence[str] | None = None) -> pa.Table:
    with _reading(path), pq.ParquetFile(path) as file:
        return file.read(columns, use_threads=False)


def read_schema(path: Path) -> pa.Schema:
    with _reading(path):
        return pq.read_schema(path)


def conform(table: pa.Table, schema: pa.Schema) -> pa.Table:
    """The table with the schema's columns, null where it lacks one."""
    have = set(table.column_names)
    return pa.table({f.name: table[f.name] if f.name in have else pa.nulls(len(table), f.type) for f in schema}, schema)


@contextmanager
def _reading(path: Path) -> Iterator[None]:
    try:
        yield
    except (pa.ArrowInvalid, OSError) as error:
        raise InputError(
            f"cannot read {path}: {error} If it is damaged, remove it; the sweep's command then solves its rows again."
        ) from None
