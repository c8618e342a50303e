"""Settings and numbers in words."""

from collections.abc import Iterable, Sequence

from multibribery.pipeline.report.rows import Point, Value

STATUS_WORDS = ("optimal", "infeasible", "out of time", "failed")

# Their values speak for themselves.
_BARE = ("rule", "problem", "generator", "engine", "path")
_AXES = {
    "m": "candidates m",
    "n": "voters n",
    "phi": "Mallows dispersion φ",
    "norm_phi": "normalised Mallows dispersion",
    "contagion": "contagion of the urn",
    "approved": "approved candidates",
    "approved_share": "mean share of approved candidates",
    "latent": "share of latent voters",
    "unbribable": "share of unbribable voters",
    "low": "lowest price",
    "high": "highest price",
    "k": "approvals k",
    "alpha": "points for a tie, Copeland \N{GREEK SMALL LETTER ALPHA}",
    "cost_model": "price model",
    "path": "file",
}


def axis_label(key: str) -> str:
    return _AXES.get(key, key.replace("_", " "))


def number(value: float, digits: int = 3) -> str:
    """With so many significant digits, but all those before the point, and never an exponent above 1e-4."""
    return f"{round(value):,}" if abs(value) >= 10 ** (digits - 1) else f"{value:.{digits}g}"


def text(value: Value) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    return "none" if value is None else value if isinstance(value, str) else number(value, 6)


def describe(point: Point, keys: Iterable[str]) -> str:
    """Such as `mallows, phi = 0.5`. A setting that does not apply is left out."""
    given = [(key, text(point[key])) for key in keys if point[key] is not None]
    return ", ".join(value if key in _BARE else f"{key} = {value}" for key, value in given)


def listing(values: Sequence[Value], most: int = 12) -> str:
    words = [text(value) for value in values]
    if len(words) > most:
        return f"{', '.join(words[: most - 1])}, …, {words[-1]} ({len(words):,} values)"
    return ", ".join(words)


def count(amount: int, noun: str, plural: str = "") -> str:
    return f"{amount:,} {noun if amount == 1 else plural or noun + 's'}"


def without_common_folder(points: list[Point]) -> list[Point]:
    """The points with their file names made short enough for a label."""
    paths = {path for point in points if isinstance(path := point.get("path"), str)}
    first, last = min(paths, default=""), max(paths, default="")
    start = max(
        (at + 1 for at, letter in enumerate(first) if letter == "/" and last[: at + 1] == first[: at + 1]), default=0
    )
    return [point | {"path": path[start:]} if isinstance(path := point.get("path"), str) else point for point in points]
