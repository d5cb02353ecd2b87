"""https and ipps, on the port that also serves them in the clear."""

import http.client
import ssl
from contextlib import closing
from datetime import UTC, datetime, timedelta

from psdriver.protocols.ipp import Parser, Tag, attribute, encode
from psdriver.protocols.ipp_codes import Operation
from spool.cli import main
from spool.config import Config
from spool.tls import Identity, _self_signed
from tests.spool.harness import PATIENCE, ipp_request, ipp_value


def write_pair(folder, days):
    for name, data in zip(("certificate", "key"), _self_signed(["pi.local"], datetime.now(UTC) + timedelta(days))):
        (folder / f"{name}.pem").write_bytes(data)
    return (folder / "certificate.pem").read_bytes()


def test_a_certificate_is_made_on_first_use_and_must_be_trusted(daemon, monkeypatch, capsys):
    command = ["queues", "--server", f"https://127.0.0.1:{daemon.port}"]
    assert main(command) == 3 and "PSSPOOL_CERTIFICATE" in capsys.readouterr().err
    monkeypatch.setenv("PSSPOOL_CERTIFICATE", str(daemon.state / "certificate.pem"))
    assert main(command) == 0 and "laser" in capsys.readouterr().out
    assert (daemon.state / "key.pem").stat().st_mode & 0o077 == 0 and "fingerprint" in daemon.log

    trust = ssl.create_default_context(cafile=daemon.state / "certificate.pem")
    with closing(http.client.HTTPSConnection("127.0.0.1", daemon.port, timeout=PATIENCE, context=trust)) as client:
        target = attribute(Tag.URI, "ipps://127.0.0.1/printers/laser")
        body = encode(ipp_request(Operation.PRINT_JOB, printer_uri=target)) + b"text\n" * 200_000
        client.request("POST", "/printers/laser", body, {"Content-Type": "application/ipp"})
        reply = Parser().receive(client.getresponse().read())
    assert ipp_value(reply, "job-uri").startswith(f"ipps://127.0.0.1:{daemon.port}/jobs/")
    assert daemon.job(ipp_value(reply, "job-id"))["size"] == 1_000_000


def test_its_own_certificate_is_kept_until_it_expires(tmp_path):
    for days, is_kept in ((1, True), (-1, False)):
        before = write_pair(tmp_path, days)
        Identity(Config(state=tmp_path), "pi.local").context()
        assert ((tmp_path / "certificate.pem").read_bytes() == before) == is_kept


def test_a_given_certificate_is_checked_at_the_start_and_served(start_daemon, tmp_path, capsys):
    certificate = write_pair(tmp_path, 1)
    flags = ["serve", "--check", "--queue", f"a=file:{tmp_path}/a", "--certificate", str(tmp_path / "certificate.pem")]
    assert main(flags) == 2 and "its own key" in capsys.readouterr().err
    daemon = start_daemon('certificate = "certificate.pem"\nkey = "key.pem"')
    assert ssl.get_server_certificate(("127.0.0.1", daemon.port)).encode() == certificate
    assert not (daemon.state / "certificate.pem").exists()
