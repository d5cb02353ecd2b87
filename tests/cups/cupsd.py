"""A CUPS scheduler of the tests' own: on loopback, with all its files in one temporary folder."""

import os
import shutil
import socket
import subprocess
import sys
import sysconfig
import time
from pathlib import Path

import pikepdf

import psdriver

SYSTEM = Path("/usr/lib/cups")
PATH = f"{os.environ['PATH']}:/usr/sbin"
_PATIENCE = 120

_FILES = """
ServerRoot {0}/etc
ServerBin {0}/bin
RequestRoot {0}/spool
TempDir {0}/spool/tmp
CacheDir {0}/cache
StateDir {0}/state
Printcap {0}/printcap
AccessLog {0}/access_log
ErrorLog {0}/error_log
PageLog {0}/page_log
CreateSelfSignedCerts no
PassEnv DBUS_SYSTEM_BUS_ADDRESS
"""
_SETTINGS = """
Listen 127.0.0.1:{0}
ServerName 127.0.0.1
Browsing No
WebInterface No
LogLevel debug
MaxLogSize 0
DefaultAuthType None
<Policy default>
JobPrivateValues none
<Limit All>
Order deny,allow
</Limit>
</Policy>
"""


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def wait_for(condition, explain=str):
    deadline = time.monotonic() + _PATIENCE
    while not (result := condition()):
        assert time.monotonic() < deadline, explain()
        time.sleep(0.05)
    return result


class Cupsd:
    def __init__(self, folder):
        self.folder = folder
        folder.chmod(0o755)
        for name in ("etc", "bin/filter", "bin/backend", "spool/tmp", "cache", "state"):
            (folder / name).mkdir(parents=True)
        for program in [SYSTEM / "daemon", SYSTEM / "backend/socket", *SYSTEM.glob("filter/*")]:
            if "psdriver" not in program.name:
                (folder / "bin" / program.relative_to(SYSTEM)).symlink_to(program)
        (folder / "bin/backend/serial").symlink_to(shutil.which("false"))  # lets a queue have such a device
        (folder / "etc/cups-files.conf").write_text(_FILES.format(folder))
        self.python = _public_python(folder / "python")
        self.environment = {
            "PATH": PATH,
            "HOME": str(folder),
            "LC_ALL": "C",
            "CUPS_SERVERROOT": str(folder / "etc"),
            "DBUS_SYSTEM_BUS_ADDRESS": f"unix:path={folder}/no-bus",  # keeps CUPS from the machine's colord and Avahi
        }

    def start(self):
        """Another program may take the port first, so no client runs until the log says that the port is ours."""
        settings, log = self.folder / "etc/cupsd.conf", self.folder / "error_log"
        for _ in range(5):
            port = free_port()
            settings.write_text(_SETTINGS.format(port))
            log.write_text("")
            command = ["cupsd", "-f", "-c", settings, "-s", self.folder / "etc/cups-files.conf"]
            self._process = subprocess.Popen(command, env=self.environment)
            wait_for(lambda: "Resuming new connection" in self.log() or self._process.poll() is not None, self.log)
            if f"Listening to 127.0.0.1:{port} on fd" in self.log():
                self.environment["CUPS_SERVER"] = f"127.0.0.1:{port}"
                return
            self.stop()
        raise AssertionError(self.log())

    def stop(self):
        self._process.terminate()
        self._process.wait(_PATIENCE)

    def log(self):
        return (self.folder / "error_log").read_text("utf-8", "replace")

    def run(self, *command):
        return subprocess.run(command, env=self.environment, capture_output=True, text=True, timeout=_PATIENCE)

    def check(self, *command):
        done = self.run(*command)
        assert done.returncode == 0, done.stderr
        return done.stdout

    def psdriver(self, *arguments):
        return self.run(self.python, "-Ic", "from psdriver.cli.main import main; raise SystemExit(main())", *arguments)

    def ppd(self, queue):
        return (self.folder / f"etc/ppd/{queue}.ppd").read_text("latin-1")

    def submit(self, queue, data, *flags):
        """Gives the job's number."""
        (self.folder / "document").write_bytes(data)
        return self.check("lp", "-d", queue, *flags, self.folder / "document").split()[3].rpartition("-")[2]

    def job_log(self, number):
        return "\n".join(line for line in self.log().splitlines() if f"[Job {number}]" in line)

    def wait_for_job(self, number, words="Job completed."):
        """Gives the job's log."""
        wait_for(lambda: words in self.job_log(number) or "Job stopped" in self.job_log(number), self.log)
        assert words in self.job_log(number), self.job_log(number)
        return self.job_log(number)


def _public_python(prefix):
    """This Python, or a copy where the user lp can run it: CUPS runs no filter as root."""
    project = Path(psdriver.__file__).parents[1]
    packages = Path(pikepdf.__file__).parents[1]
    program = Path(sys.executable).resolve()
    if os.geteuid() or all(map(_is_public, (program, project, packages))):
        return sys.executable
    library = Path(sysconfig.get_path("stdlib"))
    site = prefix / "lib" / library.name / "site-packages"
    _mirror(library, site.parent, "test", "site-packages", "config-*", "*.opt-?.pyc")
    (prefix / "bin").mkdir()
    # The copy must find the copy of libpython, so its library path becomes relative, as in relocatable builds.
    old, new = os.fsencode(library.parent) + b"\0", b"$ORIGIN/../lib\0"
    image = program.read_bytes()
    (prefix / "bin/python").write_bytes(
        image.replace(old, new.ljust(len(old), b"\0")) if len(old) >= len(new) else image
    )
    (prefix / "bin/python").chmod(0o755)
    for shared in library.parent.glob("libpython*.so.*"):
        _link(shared, prefix / "lib" / shared.name)
    for name in ("psdriver", "procsets"):
        _mirror(project / name, site / name)
    if not _is_public(packages):
        packages = _mirror(packages, prefix / "packages")
    (site / "packages.pth").write_text(f"{packages}\n")
    return prefix / "bin/python"


def _is_public(path):
    return all(part.stat().st_mode & 0o001 for part in (path, *path.parents))


def _mirror(source, target, *ignored):
    return shutil.copytree(source, target, ignore=shutil.ignore_patterns(*ignored), copy_function=_link)


def _link(source, target):
    try:
        os.link(os.path.realpath(source), target)
    except OSError:
        shutil.copy2(source, target)
