import pytest

from psdriver.fonts import installed


@pytest.fixture(autouse=True)
def no_system_fonts(monkeypatch):
    """What the host has installed must not decide a test."""
    monkeypatch.setattr(installed, "system_folders", list)
