"""The filter and the backend in CUPS's own folders: two short scripts that run this installation of psdriver."""

from __future__ import annotations

import os
import re
import shlex
import shutil
import subprocess
import sys
import sysconfig
from contextlib import suppress
from pathlib import Path

from psdriver.cups import FILTER, SCHEME
from psdriver.errors import UsageError

_FOLDERS = ("/usr/lib/cups", "/usr/libexec/cups", "/usr/local/libexec/cups", "/usr/local/lib/cups")
_USERS = ("lp", "_lp", "cups")
_SIGNATURE = "# Written by `psdriver cups install`."
# A backend that only its owner may run is run as root, as CUPS's serial backend is: lp may not open serial ports.
_SCRIPTS = {f"filter/{FILTER}": ("filter", 0o755), f"backend/{SCHEME}": ("backend", 0o744)}
# Isolated, so that neither the working folder nor the environment can put other code in its place.
_PYTHON = (sys.executable, "-I")


def server_bin(given: str | None = None) -> Path:
    """The folder that holds CUPS's filters and backends."""
    stated = given or os.environ.get("CUPS_SERVERBIN") or _setting("ServerBin")
    for folder in [stated] if stated else _FOLDERS:
        if Path(folder, "filter").is_dir():
            return Path(folder)
    raise UsageError(f"found no CUPS filters in {stated or _FOLDERS[0]}; install CUPS, or give --server-bin")


def filter_name() -> str:
    """What a PPD should call the filter, so that CUPS finds it whether or not it has been installed there."""
    with suppress(UsageError):
        if (server_bin() / "filter" / FILTER).exists():
            return FILTER
    script = shutil.which(FILTER, path=sysconfig.get_path("scripts")) or shutil.which(FILTER)
    return script if script and re.fullmatch(r"/[!#-~]+", script) else FILTER


def install(folder: Path) -> None:
    _check_runnable()
    for name, (module, mode) in _SCRIPTS.items():
        path, draft = folder / name, folder / f"{name}.new"
        command = shlex.join([*_PYTHON, "-m", f"psdriver.cups.{module}"])
        try:
            path.parent.mkdir(mode=0o755, exist_ok=True)
            draft.write_bytes(os.fsencode(f'#!/bin/sh\n{_SIGNATURE}\nexec {command} "$@"\n'))
            draft.chmod(mode)
            draft.replace(path)
        except PermissionError:
            raise UsageError(f"you may not write to {path.parent}; run this as root") from None


def uninstall(folder: Path) -> bool:
    """Whether there was anything to remove."""
    scripts = [folder / name for name in _SCRIPTS if (folder / name).is_file()]
    ours = [path for path in scripts if _SIGNATURE.encode() in path.read_bytes()]
    for path in ours:
        try:
            path.unlink()
        except PermissionError:
            raise UsageError(f"you may not remove {path}; run this as root") from None
    return bool(ours)


def exposed_paths() -> list[Path]:
    """The parts of this installation that someone other than root can change, although root will run them."""
    parts = (Path(sys.executable).resolve(), Path(sys.prefix), Path(__file__).parents[1])
    return [path for path in parts if os.geteuid() == 0 and (path.stat().st_uid or path.stat().st_mode & 0o002)]


def _check_runnable() -> None:
    """Filters run as a user without privileges, who cannot see into a home folder, and without our environment."""
    import pwd

    names = [stated] if (stated := _setting("User")) else _USERS
    user = next((entry for entry in pwd.getpwall() if entry.pw_name in names), None)
    if user is None or os.geteuid() != 0:
        return
    with suppress(OSError):
        command = [*_PYTHON, "-c", "import psdriver.cups.filter"]
        done = subprocess.run(
            command, user=user.pw_uid, group=user.pw_gid, extra_groups=[], capture_output=True, cwd="/", env={}
        )
        if done.returncode == 0:
            return
    python = os.path.realpath(sys.executable)
    raise UsageError(
        f"CUPS runs filters as the user {user.pw_name}, who cannot run psdriver with {python}; "
        "install psdriver and its Python where all can read them, as in /opt/psdriver"
    )


def _setting(name: str) -> str | None:
    with suppress(OSError):
        text = Path(os.environ.get("CUPS_SERVERROOT", "/etc/cups"), "cups-files.conf").read_text("latin-1")
        if found := re.search(rf"^[ \t]*{name}[ \t]+(\S.*?)\s*$", text, re.MULTILINE | re.IGNORECASE):
            return found[1]
    return None
