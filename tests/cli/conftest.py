import pytest


@pytest.fixture(autouse=True)
def home(tmp_path_factory, monkeypatch):
    """A clean home folder, so that no test meets a printer that the user has saved."""
    folder = tmp_path_factory.mktemp("home")
    monkeypatch.setenv("HOME", str(folder))
    monkeypatch.setenv("XDG_CONFIG_HOME", str(folder / ".config"))
    monkeypatch.setenv("PAPERSIZE", "letter")
    for name in ("PSDRIVER_PRINTERS", "PRINTER"):
        monkeypatch.delenv(name, raising=False)
    return folder
