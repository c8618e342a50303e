"""A folder of Parquet files that others may read at any moment.

Rows must be on disk within seconds, yet end in few files. So the newest file is replaced, in one
step, by a copy with one more row group. No file is ever deleted and earlier row groups keep their
place, so a reader that has listed the folder, or read an older footer, still finds what it expects.
"""

import os
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

import pyarrow as pa
import pyarrow.parquet as pq

from multibribery.solver import InputError

STAGING = ".staging"
ROWS_A_FILE = 250_000
GROUPS_A_FILE = 256


class Parts:
    """The writer of `results/` or `branches/`."""

    def __init__(self, folder: Path, schema: pa.Schema) -> None:
        folder.mkdir(exist_ok=True)
        self.folder = folder
        found = [read_schema(path) for path in files(folder)]
        # Readers want one schema for all files, and releases may add columns.
        self.schema = pa.unify_schemas([schema, *found])
        for path, theirs in zip(files(folder), found, strict=True):
            if theirs.names != self.schema.names:
                self._write(path, [conform(read_file(path), self.schema)])
        self._groups: list[pa.Table] = []
        self._path = self._next_path()
        if not found:
            self._write(self._path, [])  # DuckDB and Polars refuse a folder without files

    def append(self, table: pa.Table) -> None:
        if not len(table):
            return
        groups = [*self._groups, conform(table, self.schema)]
        self._write(self._path, groups)
        self._groups = groups
        if len(groups) >= GROUPS_A_FILE or sum(map(len, groups)) >= ROWS_A_FILE:
            self._groups, self._path = [], self._next_path()

    def remove(self, unwanted: Callable[[pa.Table], pa.Array]) -> None:
        """Drop the rows that `unwanted` marks in a table of `instance_id` and `engine`. Call it before `append`."""
        for path in files(self.folder):
            marked = unwanted(read_file(path, ["instance_id", "engine"]))
            if marked.true_count:
                self._write(path, [read_file(path).filter(~marked.to_numpy(zero_copy_only=False))])

    def _next_path(self) -> Path:
        paths = files(self.folder)
        if paths and pq.read_metadata(paths[-1]).num_rows == 0:
            return paths[-1]
        numbers = (path.stem.removeprefix("part-") for path in paths)
        return self.folder / f"part-{max((int(n) for n in numbers if n.isdecimal()), default=-1) + 1:05}.parquet"

    def _write(self, path: Path, groups: Sequence[pa.Table]) -> None:
        with (
            replacing(path, self.folder.parent) as file,
            pq.ParquetWriter(file, self.schema, compression="zstd", write_statistics=False) as writer,
        ):
            for group in groups:
                writer.write_table(group)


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
