"""A sweep's folder: `results/`, `branches/`, and `sweep.json`, which says how they were made."""

import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from multibribery.pipeline.sweep import parts
from multibribery.pipeline.sweep.point import Point, checksum
from multibribery.pipeline.sweep.schema import BRANCHES, RESULTS
from multibribery.solver import InputError, Instance

__all__ = ["read_branches", "read_instance", "read_manifest", "read_results"]

FORMAT = 1
MANIFEST = "sweep.json"


def read_manifest(folder: Path) -> dict[str, Any]:
    """The folder's account of itself. Raise `InputError` if it has none, or one of a later format."""
    path = folder / MANIFEST
    if not path.is_file():
        fault = f"has no {MANIFEST}" if folder.is_dir() else "is not a folder"
        hint = f" Did you mean {folder.parent}?" if (folder.parent / MANIFEST).is_file() else ""
        raise InputError(f"{folder} {fault}, so it holds no sweep.{hint}")
    try:
        manifest = json.loads(path.read_bytes())
        found = manifest["format"]
    except (ValueError, KeyError, TypeError) as error:
        raise InputError(f"{path} is damaged: {error}.") from None
    if found != FORMAT:
        raise InputError(f"{folder} has format {found!r}; this version reads format {FORMAT}. Upgrade multibribery.")
    if not isinstance(manifest.get("points"), dict) or not isinstance(manifest.get("runs"), list):
        raise InputError(f"{path} is damaged: it lacks its points or its runs.")
    return dict(manifest)


def read_results(folder: Path | str, columns: Sequence[str] | None = None) -> pa.Table:
    """All rows of `results/`, with every column of this release, or just `columns`."""
    return _read(Path(folder), "results", RESULTS, columns)


def read_branches(folder: Path | str, columns: Sequence[str] | None = None) -> pa.Table:
    """All rows of `branches/`."""
    return _read(Path(folder), "branches", BRANCHES, columns)


def read_instance(folder: Path | str, instance_id: str) -> Instance:
    """The instance behind a row, drawn again from its settings and seed."""
    saved = read_manifest(Path(folder))["points"]
    checksums = []
    for path in parts.files(Path(folder, "results")):
        rows = parts.read_file(path, ["instance_id", "checksum"])
        checksums += rows.filter(pc.equal(rows["instance_id"], ascii(instance_id)[1:-1]))["checksum"].to_pylist()
    point_id, _, number = instance_id.partition("-")
    if not checksums:
        raise InputError(f"{folder} has no row {instance_id!r}; give a value of the column instance_id.")
    try:
        ballots = saved[point_id]["generator"].get("digest")
        point = Point.from_dict(saved[point_id], ballots and snapshot_path(Path(folder), ballots).read_bytes())
    except (KeyError, TypeError):
        raise InputError(
            f"{Path(folder, MANIFEST)} has no settings for {instance_id} that this version knows."
        ) from None
    instance = point.instance(int(number))
    if point.id != point_id or set(checksums) - {None, checksum(instance)}:
        raise InputError(
            f"{instance_id} cannot be drawn again as it was solved: this machine's libraries draw it otherwise. "
            f"{Path(folder, MANIFEST)} has the versions that were used."
        )
    return instance


def snapshot_path(folder: Path, digest: str) -> Path:
    """Where the ballots of a real election are kept, so that its rows outlive its file."""
    return folder / "elections" / f"{Path(digest).name}.npz"


def _read(folder: Path, name: str, schema: pa.Schema, columns: Sequence[str] | None) -> pa.Table:
    read_manifest(folder)
    wanted = schema if columns is None else pa.schema([schema.field(column) for column in columns])
    tables = [parts.conform(parts.read_file(path, wanted.names), wanted) for path in parts.files(folder / name)]
    return pa.concat_tables([wanted.empty_table(), *tables])
