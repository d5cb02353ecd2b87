"""Both sides against programs that others wrote. Each gets a loopback port of the test's own."""

import os
import shutil
import socket
import subprocess

import pytest

from psdriver.errors import UsageError
from psdriver.transports import Supply, UnreachableError, query_status
from psdriver.transports.events import BusyError
from tests.cups.conftest import cupsd  # noqa: F401
from tests.cups.cupsd import PATH, SYSTEM
from tests.support import needs
from tests.transports.jobs import LPD, SOCKET, BarJob, filler, printed, send, wait_until
from tests.transports.mocks import tcp_server

JOB = b"".join(part.data for part in BarJob(5, extra=filler(3000)).parts())
SNMPD = shutil.which("snmpd", path=PATH)
# A printer that is its host's device 7, with a jam, little toner and a waste bin.
AGENT = """
rocommunity secret 127.0.0.1
createUser open
createUser signed MD5 "auth password"
createUser aes SHA-256 "auth password" AES "priv password"
createUser des SHA "auth password" DES "priv password"
rouser open noauth
rouser signed auth
rouser aes priv
rouser des priv
override .1.3.6.1.2.1.25.3.2.1.3.7 octet_str "LaserJet 4050"
override .1.3.6.1.2.1.25.3.5.1.1.7 integer 1
override .1.3.6.1.2.1.25.3.5.1.2.7 octet_str 0x24
override .1.3.6.1.2.1.43.10.2.1.4.7.1 counter 81234
override .1.3.6.1.2.1.43.11.1.1.6.7.1 octet_str "Toner"
override .1.3.6.1.2.1.43.11.1.1.6.7.2 octet_str "Waste"
override .1.3.6.1.2.1.43.11.1.1.8.7.1 integer 6000
override .1.3.6.1.2.1.43.11.1.1.8.7.2 integer -2
override .1.3.6.1.2.1.43.11.1.1.9.7.1 integer 300
override .1.3.6.1.2.1.43.11.1.1.9.7.2 integer -3
"""


@pytest.fixture
def job_file(tmp_path):
    (tmp_path / "job.ps").write_bytes(JOB)
    return tmp_path / "job.ps"


def net_snmp(folder):
    return {"PATH": PATH, "MIBS": "", "SNMPCONFPATH": str(folder), "SNMP_PERSISTENT_DIR": str(folder / "state")}


@pytest.mark.parametrize(
    ("port", "options"),
    [(SOCKET, ""), (LPD, ""), (LPD, "&order=data,control"), ("serial:?baud=115200+flow=soft", "")],
    ids=["socket", "lpd", "lpd-data-first", "serial"],
)
def test_a_cups_backend_prints_to_the_fake_printer(fake_printer, job_file, port, options):
    backend = SYSTEM / "backend" / port.partition(":")[0]
    if not os.access(backend, os.X_OK):
        pytest.skip(f"cannot run {backend}")
    fake = fake_printer("laserwriter", faults=["jam@2:0.3"], dpi=18)
    uri = fake.listen(port) + options
    assert "snmp=false" in uri or backend.name == "serial"
    job_file.write_bytes(JOB + b"\x04")
    # The backend takes descriptors 3 and 4 for its channels to the scheduler.
    script = 'exec "$0" 1 ann memo 1 "" "$1" 3>/dev/null 4<&0'
    channel, scheduler = socket.socketpair()
    with channel, scheduler:
        command = ["sh", "-c", script, backend, job_file]
        done = subprocess.run(command, env={"DEVICE_URI": uri}, stdin=channel, capture_output=True, timeout=120)
    assert done.returncode == 0, done.stderr
    assert fake.wait_for_jobs(1)[0].data == JOB
    assert printed(fake) == [1, 2, 3, 4, 5]


@needs("rlpr")
@pytest.mark.parametrize(("flags", "copies"), [([], 1), (["--send-data-first", "-#2"], 2)])
def test_rlpr_prints_to_the_fake_printer(fake_printer, job_file, flags, copies):
    fake = fake_printer(interpret=False)
    port = fake.listen(LPD).split(":")[2].partition("/")[0]
    command = ["rlpr", "--no-bind", "--printhost=127.0.0.1", f"--port={port}", "--printer=lp", *flags, job_file]
    subprocess.run(command, check=True, capture_output=True, timeout=120)
    assert [job.data for job in fake.wait_for_jobs(copies)] == [JOB] * copies


@needs("snmpget", "snmpwalk", "snmpbulkwalk")
def test_net_snmp_reads_the_fake_printer(fake_printer, tmp_path):
    place = fake_printer("laserwriter", faults=["jam"]).listen("snmp://127.0.0.1:0").partition("@")[2]

    def ask(program, version, *names):
        command = [program, "-v", version, "-c", "public", "-t", "30", "-Oqv", place, *names]
        return subprocess.run(command, env=net_snmp(tmp_path), capture_output=True, text=True, timeout=120)

    names = [f".1.3.6.1.2.1.{name}" for name in ("25.3.2.1.3.1", "25.3.5.1.2.1", "43.10.2.1.4.1.1")]
    for version in ("1", "2c"):
        assert ask("snmpget", version, *names).stdout.splitlines() == ['"Apple LaserWriter"', '"04 00 "', "0"]
    assert "noSuchName" in ask("snmpget", "1", ".1.3.6.1.9").stderr
    walks = (ask("snmpwalk", "1", ".1.3.6.1.2.1.43"), ask("snmpbulkwalk", "2c", ".1.3.6.1.2.1.43"))
    assert [walk.stdout.splitlines()[:6] for walk in walks] == [
        ["0", '"Black toner"', "19", "100", "100", '"PAPER JAM"']
    ] * 2


@pytest.fixture(scope="module")
def snmpd(tmp_path_factory):
    if not SNMPD:
        pytest.skip("not installed: snmpd")
    folder = tmp_path_factory.mktemp("snmpd")
    with socket.socket(type=socket.SOCK_DGRAM) as probe:
        probe.bind(("127.0.0.1", 0))
        place = f"127.0.0.1:{probe.getsockname()[1]}"
    (folder / "agent.conf").write_text(AGENT)
    log = folder / "log"
    # Without the list of modules it would also listen on SMUX's port.
    modules = "override,vacm_conf,usmConf,usmUser,snmpEngine"
    command = [SNMPD, "-f", "-C", "-c", folder / "agent.conf", "-I", modules, "-Lf", log, f"udp:{place}"]
    with subprocess.Popen(command, env=net_snmp(folder)) as server:
        try:
            wait_until(lambda: log.exists() and "NET-SNMP version" in log.read_text())
            yield place
        finally:
            server.terminate()


@pytest.mark.parametrize(
    ("name", "options", "passwords"),
    [
        ("secret", "version=1", 0),
        ("secret", "version=2c", 0),
        ("open", "version=3", 0),
        ("signed", "version=3&auth=md5", 1),
        ("aes", "version=3&auth=sha256", 2),
        ("des", "version=3&priv=des", 2),
    ],
)
def test_we_read_net_snmp(snmpd, monkeypatch, name, options, passwords):
    for kind in ("auth", "priv")[:passwords]:
        monkeypatch.setenv(f"PSDRIVER_SNMP_{kind.upper()}", f"{kind} password")
    status = query_status(f"snmp://{name}@{snmpd}?{options}", timeout=30)
    assert (status.product, status.state, status.page_count) == ("LaserJet 4050", "stopped", 81234)
    assert status.reasons == ("media-jam", "toner-low")
    assert status.supplies == (Supply("Toner", 5), Supply("Waste", None))


def test_wrong_snmp_passwords_are_explained(snmpd, monkeypatch):
    uri = f"snmp://signed@{snmpd}?version=3&auth=md5"
    monkeypatch.setenv("PSDRIVER_SNMP_AUTH", "not the password")
    with pytest.raises(UnreachableError, match="passwords"):
        query_status(uri, timeout=2)
    monkeypatch.setenv("PSDRIVER_SNMP_AUTH", "short")
    with pytest.raises(UsageError, match="at least 8"):
        query_status(uri)


def test_an_agent_that_wants_more_security_is_not_said_to_lack_a_printer(snmpd):
    with pytest.raises(UnreachableError, match=r"refuses to answer \(authorizationError\).*passwords"):
        query_status(f"snmp://signed@{snmpd}?version=3", timeout=30)


def test_we_print_to_cups_lpd(cupsd, fake_printer):  # noqa: F811
    fake = fake_printer(interpret=False)
    cupsd.check("lpadmin", "-p", "raw", "-E", "-v", fake.listen(SOCKET))

    def serve(peer):
        peer.settimeout(None)
        command = [SYSTEM / "daemon/cups-lpd", "-n"]
        subprocess.run(command, stdin=peer, stdout=peer, env=cupsd.environment, timeout=120)

    with tcp_server(serve) as place:
        for order in ("control,data", "data,control"):
            send(f"lpd://{place}/raw?order={order}", BarJob(5, extra=filler(3000)))
        assert [job.data for job in fake.wait_for_jobs(2)] == [JOB, JOB]
        assert query_status(f"lpd://{place}/raw", timeout=60).state in ("idle", "printing")
        with pytest.raises(BusyError, match="no queue 'other'"):
            send(f"lpd://{place}/other?contimeout=1", BarJob(1))
