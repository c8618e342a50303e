import pytest

from multibribery.pipeline.sweep import grid
from multibribery.pipeline.sweep.catalog import Catalog

SHIPPED = Catalog()


@pytest.fixture(autouse=True)
def _compose_once(monkeypatch):
    """Hydra takes longer to compose the defaults than most of these tests take."""
    monkeypatch.setattr(grid, "Catalog", lambda folder: SHIPPED if folder is None else Catalog(folder))
