import shutil
import tempfile
from pathlib import Path

import pytest

from tests.cups.cupsd import PATH, SYSTEM, Cupsd


@pytest.fixture(scope="module")
def cupsd():
    if not (shutil.which("cupsd", path=PATH) and shutil.which("lp") and (SYSTEM / "filter/pdftopdf").exists()):
        pytest.skip("not installed: cups, cups-client and cups-filters")
    # Not under pytest's own folder, which only its owner may enter.
    with tempfile.TemporaryDirectory(prefix="psdriver-cupsd-") as folder:
        server = Cupsd(Path(folder))
        try:
            server.start()
            yield server
        finally:
            server.stop()
