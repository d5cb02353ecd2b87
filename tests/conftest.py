import pytest

from psdriver.fake.fixtures import fake_printer  # noqa: F401
from tests.namespace import pytest_pyfunc_call  # noqa: F401


@pytest.fixture(autouse=True)
def _no_printer_has_answered(tmp_path_factory, monkeypatch, request):
    monkeypatch.setenv("XDG_STATE_HOME", str(tmp_path_factory.getbasetemp() / "state" / str(id(request.node))))
