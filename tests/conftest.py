import pytest

from psdriver.fake.fixtures import fake_printer  # noqa: F401
from tests.namespace import pytest_pyfunc_call  # noqa: F401


@pytest.fixture
def quick_appletalk(monkeypatch):
    """Shortens the waits for answers that never come, as a node joins a network where it is nearly alone."""
    for name, value in {
        "protocols.appletalk.llap.LocalTalk._probes": 4,
        "protocols.appletalk.llap.LocalTalk._SERVER_THOROUGHNESS": 2,
        "protocols.appletalk.elap.EtherTalk._probe_seconds": 0.01,
        "protocols.appletalk.node._ROUTER_ASK_SECONDS": 0.01,
        "transports.appletalk.host._ASK_SECONDS": 0.1,
        "transports.appletalk.call.CALL_AGAIN_SECONDS": 0.1,
        "transports.appletalk.host._REGISTER_SECONDS": 0.1,
    }.items():
        monkeypatch.setattr(f"psdriver.{name}", value)


@pytest.fixture(autouse=True)
def _no_printer_has_answered(tmp_path_factory, monkeypatch, request):
    monkeypatch.setenv("XDG_STATE_HOME", str(tmp_path_factory.getbasetemp() / "state" / str(id(request.node))))
