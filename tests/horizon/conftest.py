import pytest
from nodaluc.solve.day import DaySolver


@pytest.fixture
def solves(monkeypatch):
    """The days that each layer really solved."""
    days = {"plain": [], "secure": []}

    def count(layer):
        real = getattr(DaySolver, layer)

        def counted(self, day, *arguments):
            days[layer].append(day)
            return real(self, day, *arguments)

        monkeypatch.setattr(DaySolver, layer, counted)

    count("plain")
    count("secure")
    return days
