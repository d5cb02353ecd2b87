"""DNS-SD, only ever inside a network namespace that has no way out."""

import json
import sys

import ifaddr
import pytest

from spool.announce import interfaces
from spool.config import PRIVATE_NETWORKS, Address, parse_network
from tests import namespace
from tests.spool.harness import PATIENCE, ROOT

TYPES = ["_ipp._tcp.local.", "_print._sub._ipp._tcp.local.", "_universal._sub._ipp._tcp.local.", "_ipps._tcp.local."]
PHONE = """
import json, sys, urllib.request
from zeroconf import ServiceBrowser, Zeroconf
from tests.namespace import ADDRESS
from tests.spool.harness import Daemon, wait_until

folder, *types = sys.argv[1:]
config = f'[queues.laser]\\nuri = "file:{folder}/out"\\nprinter = "laserwriter-plus"\\ndescription = "Study, no. 1"'
changes, found = {}, {}

def note(service_type, name, state_change, **_):
    changes[service_type] = (state_change.name, name)

with Daemon(folder, config, "--http", "0.0.0.0:0", "--announce") as daemon:
    wait_until(lambda: "announced laser" in daemon.log)
    with Zeroconf([ADDRESS]) as zeroconf:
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

in_a_namespace = pytest.mark.skipif(not namespace.can_be_made(), reason="no network namespace can be made here")


def in_namespace(*arguments):
    command = [sys.executable, *arguments]
    return namespace.run_inside(command, cwd=ROOT, capture_output=True, text=True, timeout=4 * PATIENCE)


@in_a_namespace
def test_a_phone_finds_the_queue_and_sees_it_go(tmp_path):
    done = in_namespace("-c", PHONE, tmp_path, *TYPES)
    assert done.returncode == 0, done.stderr
    found = json.loads(done.stdout)
    names = [f"Study, no  1._{kind}._tcp.local." for kind in ("ipp", "ipp", "ipp", "ipps")]
    assert (found["names"], found["page"], found["exit"]) == (names, 200, 0)
    text = found["text"]
    assert (text["Color"], text["Duplex"]) == ("F", "F") and "image/urf" in text["pdl"] and "RS300" in text["URF"]


def adapter(name, *addresses):
    pairs = (text.split("/") for text in addresses)
    return ifaddr.Adapter(name, name, [ifaddr.IP((ip, 0, 0) if ":" in ip else ip, int(n), name) for ip, n in pairs], 1)


@pytest.mark.parametrize(
    ("bound", "allow", "expected"),
    [
        (["0.0.0.0", "::"], None, {"docker0": ("172.17.0.1",), "lan": ("192.168.1.10", "fe80::1")}),
        (["0.0.0.0", "::"], ["192.168.1.0/24", "2001:db8::/32"], {"lan": ("192.168.1.10", "2001:db8::10")}),
        (["192.168.1.10"], None, {"lan": ("192.168.1.10",)}),
        (["0.0.0.0"], ["10.0.0.0/8"], {}),
    ],
)
def test_each_interface_announces_its_own_addresses_that_are_served_and_allowed(bound, allow, expected):
    adapters = [
        adapter("lo", "127.0.0.1/8"),
        adapter("lan", "192.168.1.10/24", "2001:db8::10/64", "fe80::1/64"),
        adapter("docker0", "172.17.0.1/16"),
        adapter("veth1", "fe80::2/64"),
    ]
    networks = [parse_network(text) for text in allow] if allow else PRIVATE_NETWORKS
    found = interfaces(adapters, [Address(host, 631) for host in bound], networks)
    assert {each.name: each.addresses for each in found} == expected


@in_a_namespace
def test_loopback_is_not_announced(tmp_path):
    done = in_namespace("-m", "spool", "serve", "--state", tmp_path, "--queue", f"a=file:{tmp_path}/a", "--announce")
    assert done.returncode == 2 and "add --http 0.0.0.0:8631" in done.stderr
