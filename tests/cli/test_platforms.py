"""What cannot work on Windows says so, and the rest needs no module that Windows lacks."""

import subprocess
import sys

import pytest

from psdriver.cli.main import main
from spool.cli import main as psspool
from tests.support import numbered_pdf


@pytest.mark.parametrize(
    ("program", "arguments"),
    [
        (psspool, ["serve", "--check", "--queue", "q=file:out.ps"]),
        (main, ["cups", "install", "--server-bin", "."]),
        (main, ["fake-printer", "--listen", "serial:", "--out", "."]),
    ],
)
def test_a_command_that_needs_unix_says_so(program, arguments, monkeypatch, tmp_path, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("psdriver.platforms.sys", type("Windows", (), {"platform": "win32"}))
    assert program(arguments) == 2
    assert "cannot work on Windows" in capsys.readouterr().err


def test_printing_needs_no_module_of_unix(tmp_path):
    (tmp_path / "in.pdf").write_bytes(numbered_pdf(1))
    code = """if 1:
        import sys
        sys.modules.update(dict.fromkeys("fcntl termios tty pty pwd grp resource".split()))
        import psdriver.fake.printer, psdriver.transports.appsocket.link, psdriver.transports.lpd.link, spool.cli
        from psdriver.cli.main import main
        commands = "setup --to file:out.ps --level 2", "print in.pdf", "preview in.pdf", "convert in.pdf"
        sys.exit(max(main(command.split()) for command in commands))
    """
    done = subprocess.run([sys.executable, "-c", code], cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
