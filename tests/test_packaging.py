import re
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path
from zipfile import ZipFile

import yaml
from packaging.requirements import Requirement

ROOT = Path(__file__).parents[1]
FOLDERS = ("conf", "pipeline", "solver")
PYPROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))


def sources(pattern="*"):
    files = (path for folder in FOLDERS for path in (ROOT / folder).rglob(pattern) if path.is_file())
    return [Path("multibribery", path.relative_to(ROOT)) for path in files if "__pycache__" not in path.parts]


def test_every_folder_of_code_is_a_listed_package():
    assert {".".join(path.parent.parts) for path in sources("*.py")} == set(PYPROJECT["tool"]["setuptools"]["packages"])


def test_the_wheel_ships_every_source_file_and_config(tmp_path):
    for folder in FOLDERS:
        shutil.copytree(ROOT / folder, tmp_path / folder, ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(ROOT / name, tmp_path)
    build = "from setuptools.build_meta import build_wheel; build_wheel('dist')"
    subprocess.run([sys.executable, "-c", build], cwd=tmp_path, check=True, capture_output=True)
    with ZipFile(next(tmp_path.glob("dist/*.whl"))) as wheel:
        shipped = {name for name in wheel.namelist() if ".dist-info/" not in name}
    assert "multibribery/conf/rule/borda.yaml" in shipped
    assert shipped == {path.as_posix() for path in sources() if not path.name.startswith(".")}


def test_the_lock_pins_every_dependency_and_names_no_place():
    lines = (ROOT / "requirements.lock").read_text("utf-8").splitlines()
    pins = [re.fullmatch(r"([a-z0-9-]+)==([\w.]+)( ; [^/@]+)?", line) for line in lines]
    assert all(pins)
    project = PYPROJECT["project"]
    for wanted in map(Requirement, project["dependencies"] + project["optional-dependencies"]["dev"]):
        versions = [pin[2] for pin in pins if pin[1] == wanted.name.lower()]
        assert versions, f"{wanted} is not locked; run make lock"
        assert all(version in wanted.specifier for version in versions), f"{wanted}: run make lock"


def test_the_citation_names_this_version():
    assert yaml.safe_load((ROOT / "CITATION.cff").read_text("utf-8"))["version"] == PYPROJECT["project"]["version"]


def test_importing_the_solver_loads_nothing_that_it_may_not_need():
    heavy = {"highspy", "hydra", "matplotlib", "pyarrow", "ray"}
    code = "import sys, multibribery.solver; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], check=True, capture_output=True, text=True).stdout.split()
    assert heavy.intersection(loaded) == set()
