import pytest
from nodaluc.case import limits


@pytest.fixture(autouse=True)
def no_grid_is_tiny(monkeypatch):
    """The small grids here take the same paths as large ones."""
    monkeypatch.setattr(limits, "_TINY_UNITS", 0)
