"""The one place where a file becomes text: size limits, gzip, encodings and line ends."""

import codecs
import gzip
import os
import re
import sys
import zlib
from collections.abc import Iterator
from dataclasses import dataclass, field
from difflib import get_close_matches
from io import BytesIO
from pathlib import Path

from multibribery.solver import InputError, LimitError

MAX_BYTES = 256 * 2**20
MAX_LINES = 10_000_000

FilePath = str | os.PathLike[str]

# UTF-32 comes first because its little-endian mark starts like that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_NOT_TEXT = {
    b"PK\x03\x04": "a zip archive or a spreadsheet; unpack it, or save the sheet as CSV",
    b"\xd0\xcf\x11\xe0": "an Excel workbook; save the sheet as CSV",
    b"%PDF": "a PDF document, not a ballot file",
    b"PAR1": "a Parquet file; `multibribery export` prints the instance behind a row of a sweep",
    b"\xfd7zXZ": "compressed with xz; unpack it first",
    b"BZh9": "compressed with bzip2; unpack it first",
    b"\x28\xb5\x2f\xfd": "compressed with zstd; unpack it first",
    b"version https://git-lfs": "a Git LFS pointer; fetch the file that it stands for",
}


@dataclass(frozen=True)
class Source:
    """The text of a file, with `\\n` for each line end, and what its reader has to say about it."""

    name: str
    text: str
    notes: list[str] = field(default_factory=list)

    def lines(self) -> Iterator[tuple[int, str]]:
        """The lines that are not empty, numbered from 1, without spaces or a spreadsheet's empty cells around them."""
        for number, line in enumerate(self.text.split("\n"), 1):
            if line := line.strip().rstrip(",;\t \xa0"):
                yield number, line

    @property
    def last_line(self) -> int:
        return self.text.rstrip().count("\n") + 1

    @property
    def ends_abruptly(self) -> bool:
        """Whether the last line has no line end, as in a file that was cut off."""
        return not self.text.rstrip(" \t").endswith("\n")

    def error(self, line: int | None, cause: object) -> InputError:
        return InputError(f"{self.name}, line {line}: {cause}" if line else f"{self.name}: {cause}")

    def note(self, text: str) -> None:
        self.notes.append(f"{self.name}: {text}")

    def doubt_the_end(self, last: str = "ballot") -> None:
        """For a last row that nothing in the file can prove whole."""
        if self.ends_abruptly:
            self.note(
                f"line {self.last_line} has no line end; if the file was cut off there, its last {last} is wrong."
            )


def quote(text: str) -> str:
    """A piece of a file, short enough for a message."""
    return repr(text if len(text) <= 60 else text[:57] + "...")


def open_source(path: FilePath, encoding: str | None = None) -> Source:
    """Read a file, or standard input for `-`."""
    source = Source("standard input" if path == "-" else os.fspath(path), "")
    data = _unpack(_read(path, source), source)
    for start, what in _NOT_TEXT.items():
        if data.startswith(start):
            raise source.error(None, f"this is {what}.")
    text = _decode(data, encoding, source).replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    # Joined files have byte order marks in the middle, and DOS ends a file with Ctrl-Z.
    text = text.replace("\ufeff", "").rstrip("\x1a")
    if "\0" in text:
        raise source.error(
            text.count("\n", 0, text.index("\0")) + 1, "a zero byte; the file is damaged or is not text."
        )
    if not text.strip():
        raise source.error(None, "the file is empty.")
    if text.count("\n") > MAX_LINES:
        raise LimitError(f"{source.name}: more than the limit of {MAX_LINES:,} lines. Give equal ballots one row.")
    return Source(source.name, text, source.notes)


def _read(path: FilePath, source: Source) -> bytes:
    try:
        if path == "-":
            if sys.stdin is None:
                raise source.error(None, "it is closed.")
            return _within_limit(sys.stdin.buffer.read(MAX_BYTES + 1), source, "")
        with open(path, "rb") as file:
            return _within_limit(file.read(MAX_BYTES + 1), source, "")
    except FileNotFoundError:
        raise source.error(None, f"no such file.{_similar_file(Path(path))}") from None
    except OSError as error:
        raise source.error(None, f"cannot be read: {error.strerror or error}.") from None


def _similar_file(path: Path) -> str:
    try:
        close = get_close_matches(path.name, os.listdir(path.parent), n=1, cutoff=0.8)
    except OSError:
        return ""
    return "".join(f" Did you mean {str(path.with_name(name))!r}?" for name in close if name != path.name)


def _unpack(data: bytes, source: Source) -> bytes:
    if not data.startswith(b"\x1f\x8b"):
        return data
    try:
        with gzip.open(BytesIO(data)) as file:
            return _within_limit(file.read(MAX_BYTES + 1), source, " once unpacked")
    except EOFError:
        raise source.error(None, "the gzip data ends early; the file is cut off.") from None
    except (OSError, zlib.error) as error:
        raise source.error(None, f"the gzip data is damaged ({error}).") from None


def _within_limit(data: bytes, source: Source, when: str) -> bytes:
    if len(data) > MAX_BYTES:
        raise LimitError(
            f"{source.name}: larger{when} than the limit of {MAX_BYTES // 2**20} MiB. Give equal ballots one row."
        )
    return data


def _decode(data: bytes, encoding: str | None, source: Source) -> str:
    declared = next((name for mark, name in _MARKS.items() if data.startswith(mark)), None) or encoding
    encoding = declared or _unmarked_utf16(data) or "utf-8"
    try:
        return data.decode(encoding)
    except UnicodeDecodeError as error:
        line = data[: error.start].decode(encoding, "replace").count("\n") + 1
        # A file that is partly UTF-8 would get two spellings of one name from any single code page.
        if declared or encoding != "utf-8" or not data.decode(encoding, "ignore").isascii():
            cause = f"this is not valid {encoding}; the file is cut off, damaged or in another encoding (--encoding)."
            raise source.error(line, cause) from None
    except (LookupError, ValueError):
        raise InputError(f"unknown encoding {encoding!r}. Examples: utf-8, cp1250, mac_roman, shift_jis.") from None
    source.note(f"line {line} is not UTF-8, so the file was read as Windows-1252. If names look wrong, use --encoding.")
    return data.decode("cp1252", "backslashreplace")


def _unmarked_utf16(data: bytes) -> str | None:
    """Text that is mostly ASCII has a zero in every other byte."""
    for encoding, pattern in ("utf-16-le", rb"[^\0]\0"), ("utf-16-be", rb"\0[^\0]"):
        pairs = [data[at : at + 2] for at in range(0, min(len(data), 400), 2)]
        if 2 * sum(bool(re.fullmatch(pattern, pair)) for pair in pairs) > len(pairs):
            return encoding
    return None
