import pytest

from tests.spool.harness import Daemon


@pytest.fixture(scope="session")
def daemon(tmp_path_factory):
    """Shared by tests that look only at their own jobs. Only the queue `out` prints, to a file."""
    folder = tmp_path_factory.mktemp("daemon")
    config = """
        names = ["print.example.org"]
        limits.document_megabytes = 2
        queues.laser = { uri = "file:FOLDER/laser.ps", level = 2, media = "Letter" }
        queues.safe = { uri = "file:FOLDER/safe.ps", printer = "laserwriter-plus", postscript = false }
        queues.out = { uri = "file:FOLDER/out.ps", level = 2, media = "Letter" }
    """
    with Daemon(folder, config.replace("FOLDER", str(folder))) as daemon:
        assert daemon.cli("pause", "laser")[0] == daemon.cli("pause", "safe")[0] == 0
        yield daemon
        assert daemon.stop() == 0
        assert " error: " not in daemon.log


@pytest.fixture
def start_daemon(tmp_path):
    daemons = []

    def start(config="", *flags, uri=f"file:{tmp_path}/out.ps", queue="level = 2", prefix=()):
        daemons.append(Daemon(tmp_path, f'{config}\n[queues.laser]\nuri = "{uri}"\n{queue}', *flags, prefix=prefix))
        daemons[-1].start()
        return daemons[-1]

    yield start
    for daemon in daemons:
        daemon.kill()
