"""The YAML files of `conf/` and of a user's own folder, as Hydra finds and composes them.

Composing takes a tenth of a second, too long to repeat for each point of a grid. So Hydra composes
the defaults and the experiment once, each group's options are loaded once, and `grid` combines them.
"""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple, cast

from hydra._internal.config_loader_impl import ConfigLoaderImpl
from hydra._internal.utils import create_config_search_path
from hydra.core.utils import setup_globals
from hydra.errors import HydraException
from hydra.types import RunMode
from omegaconf import OmegaConf
from omegaconf.errors import OmegaConfBaseException
from yaml import YAMLError

from multibribery.pipeline.sweep.config import SCHEMAS, keys_of
from multibribery.solver import InputError
from multibribery.solver.errors import one_of, unknown, whole
from multibribery.solver.limits import MAX_CANDIDATES


class Option(NamedTuple):
    """One file of a group, such as rule/k_approval.yaml."""

    name: str  # of the rule, generator, ... that it configures
    schema: type[Any]
    values: dict[str, Any]
    presets: dict[str, Any]  # what it sets elsewhere in the config, unless the user does


class Experiment(NamedTuple):
    """What an experiment's file sets, by dotted key."""

    values: dict[str, Any]
    grids: list[dict[str, Any]]


class Catalog:
    """The defaults, the options of each group, and the experiments."""

    def __init__(self, config_dir: Path | None = None) -> None:
        search_path = create_config_search_path("pkg://multibribery.conf")
        if config_dir is not None:
            if not config_dir.is_dir():
                raise InputError(f"--config-dir {config_dir} is not a folder.")
            # A user's files win over ours, but another program's config.yaml must not replace the defaults.
            add = search_path.append if (config_dir / "config.yaml").exists() else search_path.prepend
            add("user", f"file://{config_dir.resolve()}")
        setup_globals()
        OmegaConf.register_new_resolver("squares", _squares, replace=True)
        self.loader = ConfigLoaderImpl(search_path)
        self._options: dict[tuple[str, str], Option] = {}
        config = self._compose("config")
        choices = config.pop("hydra")["runtime"]["choices"]
        self.defaults = config | {group: choices[group] for group in SCHEMAS}

    def choices(self, group: str) -> list[str]:
        """The names of a group's files."""
        return self.loader.get_group_options(group)

    def option(self, group: str, choice: object) -> Option:
        """A file of a group, checked against its schema."""
        if (group, str(choice)) not in self._options:
            known = self.choices(group)
            if group == "rule" and choice not in known and choice in self.choices("problem"):
                raise InputError(f"{choice} is a problem here, not a rule: use problem={choice}.")
            self._options[group, str(choice)] = self._load(group, one_of(group, choice, known))
        return self._options[group, str(choice)]

    def experiment(self, name: object) -> Experiment:
        """All that the experiment changes."""
        path = f"experiment/{one_of('experiment', name, self.choices('experiment'))}.yaml"
        config = self._compose("config", f"experiment='{name}'")
        hydra = config.pop("hydra")
        config |= config.pop("experiment", None) or {}  # where Hydra puts a file without `@package _global_`
        grids = config.pop("grid", None) or {}
        grids = grids if isinstance(grids, list) else [grids]
        if not all(isinstance(grid, dict) for grid in grids):
            raise InputError(f"{path}: grid must map keys to values, or be a list of such mappings.")
        values = {group: hydra["runtime"]["choices"][group] for group in SCHEMAS}
        usual = self.defaults | _flatten({group: self.option(group, values[group]).values for group in SCHEMAS})
        usual |= {f"{group}.name": self.option(group, values[group]).name for group in SCHEMAS}
        if isinstance(config["problem"], dict):
            config["problem"].pop("presets", None)
        changed = {key: value for key, value in _flatten(config).items() if usual.get(key, ...) != value}
        swept = hydra["sweeper"].get("params") or {}
        return Experiment(values | _by_group(changed) | swept, [_by_group(_flatten(grid)) for grid in grids])

    def _load(self, group: str, choice: str) -> Option:
        path = f"{group}/{choice}.yaml"
        with _reading(path):
            found = self.loader.repository.load_config(path)
        if found is None or found.defaults_list:
            values = self._compose(path).get(group)
        else:
            values = OmegaConf.to_container(found.config)
        if not isinstance(values, dict):
            raise InputError(f"{path} must map keys to values.")
        name = one_of(f"name in {path}:", values.pop("name", choice), SCHEMAS[group])
        schema = SCHEMAS[group][name]
        presets = values.pop("presets", {}) if group == "problem" else {}
        for key in values:
            if key not in keys_of(schema):
                raise unknown(f"key in {path}:", key, ["name", *keys_of(schema)])
        return Option(name, schema, values, _flatten(presets))

    def _compose(self, name: str, *overrides: str) -> dict[str, Any]:
        with _reading(" ".join(overrides) or name):
            config = self.loader.load_configuration(name, list(overrides), RunMode.MULTIRUN, from_shell=False)
        return cast(dict[str, Any], OmegaConf.to_container(config))


@contextmanager
def _reading(what: str) -> Iterator[None]:
    try:
        yield
    except (HydraException, OmegaConfBaseException, YAMLError, OSError, ValueError, TypeError) as error:
        cause = f": {error.__cause__}" if error.__cause__ else ""
        said = f"{error}{cause}".partition("Config search path")[0]
        raise InputError(f"cannot load {what}: {' '.join(said.split())}") from None


def _flatten(tree: Mapping[Any, Any], prefix: str = "") -> dict[str, Any]:
    flat: dict[str, Any] = {}
    for key, value in tree.items():
        flat |= _flatten(value, f"{prefix}{key}.") if isinstance(value, dict) else {f"{prefix}{key}": value}
    return flat


def _by_group(values: dict[str, Any]) -> dict[str, Any]:
    """`rule: {name: borda}` means `rule: borda`."""
    return {key.removesuffix(".name"): value for key, value in values.items()}


def _squares(m: object) -> list[int]:
    return [points**2 for points in reversed(range(whole("m", m, 1, MAX_CANDIDATES)))]
