"""Whatever multicasts, broadcasts or opens a raw socket runs in a network namespace that has no way out.

A test asks for one with the mark `namespace`, and a script with `python -m tests.namespace COMMAND...`.
In it, a cable joins the interfaces `near` and `far`.
"""

import os
import shutil
import socket
import subprocess
import sys
from functools import cache

import pytest

ADDRESS = "10.99.0.1"
_NETWORK = (
    f"ip link set lo up && ip link add near type veth peer name far && ip addr add {ADDRESS}/24 dev near"
    " && ip link set near up && ip link set far up && ip route add 224.0.0.0/4 dev near"
)
_OUTSIDE = "PSDRIVER_TEST_OUTER_NAMESPACE"
_OWN = "/proc/self/ns/net"


def is_inside():
    has_moved = _OUTSIDE in os.environ and os.environ[_OUTSIDE] != os.readlink(_OWN)
    return has_moved and {"near", "far"} <= {name for _, name in socket.if_nameindex()}


def run_inside(command, **keywords):
    script = f'{_NETWORK} && exec "$@"'
    environment = {**os.environ, _OUTSIDE: os.readlink(_OWN)}
    return subprocess.run(["unshare", "-rn", "sh", "-c", script, "sh", *command], env=environment, **keywords)


@cache
def can_be_made():
    return bool(shutil.which("unshare")) and run_inside(["true"], capture_output=True).returncode == 0


def pytest_pyfunc_call(pyfuncitem):
    if not pyfuncitem.get_closest_marker("namespace") or is_inside():
        return None
    if _OUTSIDE in os.environ or not can_be_made():
        pytest.skip("no network namespace can be made here")
    command = [sys.executable, "-m", "pytest", "-q", "-p", "no:cacheprovider", "-p", "no:xdist", pyfuncitem.nodeid]
    command.append(f"--basetemp={pyfuncitem.config._tmp_path_factory.mktemp('inside')}")
    done = run_inside(command, cwd=pyfuncitem.config.rootpath, capture_output=True, text=True, timeout=600)
    if done.returncode:
        pytest.fail(done.stdout + done.stderr, pytrace=False)
    if "1 passed" not in done.stdout:
        pytest.skip(done.stdout.partition("SKIPPED")[2].partition("\n")[0])
    return True


if __name__ == "__main__":
    sys.exit(run_inside(sys.argv[1:]).returncode)
