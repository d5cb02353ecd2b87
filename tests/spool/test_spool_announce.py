"""DNS-SD, only ever inside a network namespace that has no way out."""

import json
import subprocess
import sys

import pytest

from tests.spool.harness import PATIENCE, ROOT, can_run

NETWORK = (
    "ip link set lo up && ip link add near type veth peer name far && ip addr add 10.99.0.1/24 dev near"
    " && ip link set near up && ip link set far up"
)
TYPES = ["_ipp._tcp.local.", "_print._sub._ipp._tcp.local.", "_universal._sub._ipp._tcp.local."]
PHONE = """
import json, sys, urllib.request
from zeroconf import ServiceBrowser, Zeroconf
from tests.spool.harness import Daemon, wait_until

folder, *types = sys.argv[1:]
config = f'[queues.laser]\\nuri = "file:{folder}/out"\\nprinter = "laserwriter-plus"\\ndescription = "Study, no. 1"'
changes, found = {}, {}

def note(service_type, name, state_change, **_):
    changes[service_type] = (state_change.name, name)

with Daemon(folder, config, "--http", "0.0.0.0:0", "--announce") as daemon:
    wait_until(lambda: "announced laser" in daemon.log)
    with Zeroconf(["10.99.0.1"]) as zeroconf:
        browsers = [ServiceBrowser(zeroconf, kind, [note]) for kind in types]
        wait_until(lambda: len(changes) == len(types), "every type")
        found["names"] = [changes[kind][1] for kind in types]
        service = wait_until(lambda: zeroconf.get_service_info(types[0], found["names"][0]))
        found["text"] = service.decoded_properties
        url = f"http://{service.parsed_addresses()[0]}:{service.port}/{found['text']['rp']}"
        request = urllib.request.Request(url, headers={"Host": f"{service.server}:{service.port}"})
        found["page"] = urllib.request.build_opener(urllib.request.ProxyHandler({})).open(request).status
        found["exit"] = daemon.stop()
        wait_until(lambda: changes[types[0]][0] == "Removed", "the goodbye")
print(json.dumps(found))
"""

pytestmark = pytest.mark.skipif(
    not can_run("unshare", "-rn", "sh", "-c", NETWORK), reason="no network namespace can be made here"
)


def in_namespace(*arguments):
    command = ["unshare", "-rn", "sh", "-c", f'{NETWORK} && exec "$@"', "sh", sys.executable, *arguments]
    return subprocess.run(command, cwd=ROOT, capture_output=True, text=True, timeout=4 * PATIENCE)


def test_a_phone_finds_the_queue_and_sees_it_go(tmp_path):
    done = in_namespace("-c", PHONE, tmp_path, *TYPES)
    assert done.returncode == 0, done.stderr
    found = json.loads(done.stdout)
    assert (found["names"], found["page"], found["exit"]) == (["Study, no  1._ipp._tcp.local."] * 3, 200, 0)
    text = found["text"]
    assert (text["Color"], text["Duplex"]) == ("F", "F") and "image/urf" in text["pdl"] and "RS300" in text["URF"]


def test_loopback_is_not_announced(tmp_path):
    done = in_namespace("-m", "spool", "serve", "--state", tmp_path, "--queue", f"a=file:{tmp_path}/a", "--announce")
    assert done.returncode == 2 and "add --http 0.0.0.0:8631" in done.stderr
