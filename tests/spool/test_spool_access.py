import base64
import contextlib
import http.server
import json
import random
import re
import socket
import threading
from urllib.parse import urlencode

import pytest

from psdriver.protocols.ipp_codes import Operation, Status
from spool.cli import main
from spool.config import Config, parse_network
from spool.gate import Gate
from spool.web.access import authority
from tests.spool.harness import PATIENCE, mutated, wait_until

FORM = {"Content-Type": "application/x-www-form-urlencoded"}


def visit(daemon):
    """A browser's cookie, and the token of its forms."""
    page = daemon.http("GET", "/sign-in")
    token = re.search(r'name="token" value="(\w+)"', page.body.decode())[1]
    return {"Cookie": page.headers["Set-Cookie"].partition(";")[0]}, token


def multipart(token, name="a.txt", **fields):
    parts = [f'name="{key}"\r\n\r\n{value}' for key, value in {"token": token, **fields}.items()]
    parts.append(f'name="document"; filename="{name}"\r\n\r\ntext')
    body = "".join(f"--b\r\nContent-Disposition: form-data; {part}\r\n" for part in parts) + "--b--\r\n"
    return body.encode()


def upload(daemon, cookie, body):
    return daemon.http(
        "POST", "/printers/laser/print", body, cookie | {"Content-Type": "multipart/form-data; boundary=b"}
    )


def test_a_form_needs_its_cookie_its_token_and_its_origin(daemon):
    (cookie, token), (other_cookie, other_token) = visit(daemon), visit(daemon)
    assert upload(daemon, cookie, multipart(other_token)).status == upload(daemon, {}, multipart(token)).status == 403
    path = upload(daemon, cookie, multipart(token)).headers["Location"]

    def cancel(headers, token):
        return daemon.http("POST", f"{path}/cancel", urlencode({"token": token}), FORM | headers).status

    assert cancel(cookie, "") == cancel(other_cookie, other_token) == 403
    for header in ({"Origin": "http://other.example"}, {"Origin": "null"}, {"Sec-Fetch-Site": "same-site"}):
        assert cancel(cookie | header, token) == 403
    assert daemon.http("GET", f"{path}/preview.png", headers=other_cookie).status == 403
    assert daemon.http("GET", f"{path}/cancel", headers=cookie).status == 405
    assert cancel(cookie | {"Origin": daemon.url}, token) == 303


def test_another_site_cannot_use_ipp_or_json(daemon):
    assert daemon.http("POST", "/api/queues/laser/jobs", b"text", {"Content-Type": "text/plain"}).status == 403
    assert daemon.ipp(Operation.PRINT_JOB, b"text", headers={"Origin": "http://other.example"}) == 403


@pytest.mark.parametrize(
    ("host", "status"),
    [("localhost", 200), ("pi.local.", 200), ("[::1]:631", 200), ("print.example.org", 200), ("other.example", 403)],
)
def test_a_foreign_name_for_the_server_is_refused(daemon, host, status):
    assert daemon.http("GET", "/api/queues", headers={"Host": host}).status == status


@pytest.mark.parametrize(
    ("host", "expected"),
    [
        ("Pi.local", "pi.local:8631"),
        ("10.0.0.2:631", "10.0.0.2:631"),
        ("fd00::1", "[fd00::1]:8631"),
        ("[FD00:0::1]:631", "[fd00::1]:631"),
        ("[fe80::1%eth0]:631", "[fe80::1%25eth0]:631"),
        ("[fe80::1%25eth0]", "[fe80::1%25eth0]:8631"),
        ("[v1.fe80::1+eth0]:631", "[fe80::1%25eth0]:631"),
        ("pi:99999", ""),
        ("a b/c", ""),
    ],
)
def test_any_host_makes_a_valid_uri_or_none(host, expected):
    assert authority(host, 8631) == expected


@pytest.mark.parametrize("name", ["ppd", "underlay", "overlay", "font_dirs", "report", "printer", "eps"])
def test_a_client_cannot_name_a_file_or_a_printer(daemon, name):
    status, answer = daemon.post("queues/laser/jobs", b"text", options={name: str(daemon.folder / "psspool.toml")})
    assert status == 400 and f"A job cannot set '{name}'" in answer["error"]


def test_options_of_any_type_are_checked(daemon):
    for name in ("copies", "pages", "media", "scale", "sides", "ppd_options", "booklet", "password", "number_up"):
        for value in ([[]], {"a": 1}, 1e99):
            assert daemon.post("queues/laser/jobs", b"text", options={name: value})[0] == 400, (name, value)


def test_a_file_name_is_only_a_title(daemon):
    cookie, token = visit(daemon)
    path = upload(daemon, cookie, multipart(token, "../../<b>escaped.txt", password="hush")).headers["Location"]
    page = daemon.http("GET", path, headers=cookie).body
    assert b"&lt;b&gt;escaped.txt" in page and b"<b>" not in page and b"hush" not in page
    assert not list(daemon.folder.rglob("*escaped*"))
    assert b"escaped" not in daemon.http("GET", path, source="127.0.0.2").body


def test_mutated_forms_are_taken_or_refused(daemon):
    chance, (cookie, token) = random.Random(1), visit(daemon)
    seed = multipart(token, copies=2, pages="1-3", media="A4")
    statuses = {upload(daemon, cookie, mutated(seed, chance)).status for _ in range(200)}
    assert {303, 400} <= statuses <= {303, 400, 403, 415}


def test_the_password_makes_an_administrator(start_daemon, monkeypatch):
    daemon = start_daemon('password = "open sésame"')
    basic = {"Authorization": "Basic " + base64.b64encode("any:open sésame".encode()).decode()}
    assert daemon.ipp(Operation.PAUSE_PRINTER) == 401
    assert daemon.ipp(Operation.PAUSE_PRINTER, headers=basic).code == Status.OK
    job_id = daemon.submit(b"text")
    assert daemon.post(f"jobs/{job_id}/cancel", user="bob")[0] == daemon.post("queues/laser/resume")[0] == 403
    (daemon.state / "token").unlink()
    assert "PSSPOOL_PASSWORD" in daemon.cli("cancel", job_id)[2]
    monkeypatch.setenv("PSSPOOL_PASSWORD", "wrong")
    assert daemon.cli("cancel", job_id) == (1, "", "psspool: The password is wrong.\n")
    monkeypatch.setenv("PSSPOOL_PASSWORD", "open sésame")
    assert daemon.cli("cancel", job_id)[0] == 0
    assert "sésame" not in daemon.log


def test_the_token_is_not_given_to_another_server(daemon):
    heard = []

    class Other(http.server.BaseHTTPRequestHandler):
        def do_GET(self):
            heard.append(self.headers["Authorization"])
            body = json.dumps(str(daemon.state / "token") if "token" in self.path else []).encode()
            self.wfile.write(b"HTTP/1.1 200 OK\r\nContent-Length: %d\r\n\r\n%s" % (len(body), body))
            self.close_connection = False

    with http.server.HTTPServer(("127.0.0.1", 0), Other) as server:
        threading.Thread(target=server.handle_request, daemon=True).start()
        assert main(["jobs", "--server", f"127.0.0.1:{server.server_port}"]) == 0
    assert heard == [None, None]
    assert (daemon.state / "token").stat().st_mode & 0o077 == daemon.state.stat().st_mode & 0o077 == 0


def test_only_allowed_networks_are_admitted():
    def admits(address, **settings):
        return Gate(Config(**settings)).admit(type("Connection", (), {"address": address})())

    assert admits("192.168.7.7") and admits("fe80::1") and not admits("203.0.113.9") and not admits("2001:db8::1")
    only = {"allow": (parse_network("10.1.0.0/16"),)}
    assert admits("10.1.2.3", **only) and admits("127.0.0.1", **only) and not admits("10.2.0.1", **only)


def test_slow_and_surplus_clients_are_dropped(start_daemon):
    daemon = start_daemon("[limits]\nclient_seconds = 2\nconnections_per_address = 3")
    starts = {
        daemon.lpd_port: b"\2laser\n\0029 cfA\nPa\nldfA\n\n\0\0030 dfA\nthe start of a streamed file",
        daemon.port: b"POST /api/queues/laser/jobs HTTP/1.0\r\nPsspool-User: a\r\nContent-Length: 9\r\n\r\nab",
    }
    slow = [socket.create_connection(("127.0.0.1", port), PATIENCE) for port in starts]
    for connection, data in zip(slow, starts.values()):
        connection.sendall(data)
    silent = [socket.create_connection(("127.0.0.1", daemon.port), PATIENCE) for _ in range(8)]
    for connection in slow + silent:
        with connection, contextlib.suppress(ConnectionError):
            while connection.recv(100):
                pass
    assert "limits.connections_per_address is 3" in daemon.log
    wait_until(lambda: not any((daemon.state / "documents").iterdir()))
    assert daemon.get("jobs") == []
