"""The program of engine `milp` as a file, for other solvers."""

import os
import shutil
from pathlib import Path
from tempfile import TemporaryDirectory

from multibribery.solver.errors import InputError
from multibribery.solver.instance import Instance

__all__ = ["write_mps"]


def write_mps(instance: Instance, path: str | os.PathLike[str]) -> None:
    """Write the program of engine `milp` in MPS format. Its optimum is the cost of the cheapest bribery."""
    # Imported here so that importing the solver does not load HiGHS.
    from multibribery.solver.engines.milp.highs import load
    from multibribery.solver.engines.milp.model import Model

    if not isinstance(instance, Instance):
        raise InputError(f"expected an Instance, not {type(instance).__name__}; use Instance.from_dict.")
    highs = load(Model(instance).program)
    # HiGHS picks the format by the name's ending, and does not say why it could not write.
    with TemporaryDirectory() as folder:
        draft = Path(folder, "model.mps")
        highs.writeModel(str(draft))
        try:
            with draft.open("rb") as source, open(path, "wb") as target:
                shutil.copyfileobj(source, target)
        except OSError as error:
            raise InputError(f"cannot write {os.fspath(path)}: {error.strerror}.") from None
