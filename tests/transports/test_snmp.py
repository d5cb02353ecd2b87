"""What the Host Resources and Printer MIBs mean, and agents that answer badly."""

import pytest

from psdriver.cli.main import main
from psdriver.errors import UsageError
from psdriver.fake import snmp_agent
from psdriver.transports import query_status
from psdriver.transports.snmp import client, mib


@pytest.mark.parametrize(
    ("health", "activity", "bits", "state", "errors", "warnings"),
    [
        (3, 3, b"\x00\x80", "idle", [], ["input-tray-missing"]),
        (3, 4, b"\x40", "printing", [], ["media-empty"]),
        (3, 4, b"\x00\x08", "printing", [], ["output-area-full"]),
        (5, 1, b"\x20\x08", "stopped", ["output-area-full"], ["toner-low"]),
        (5, 1, b"", "stopped", ["other"], []),
        (5, 5, b"", "warming up", [], []),
        (2, 1, b"\x00", "idle", [], []),
        (None, 1, b"\x04\x80", "stopped", ["media-jam"], ["input-tray-missing"]),
    ],
)
def test_a_warning_is_not_a_stop(health, activity, bits, state, errors, warnings):
    values = {(*mib.DEVICE_STATUS, 1): health, (*mib.PRINTER_STATUS, 1): activity, (*mib.ERROR_STATE, 1): bits}
    status = mib.status_from(values, 1)
    assert status.state == state
    assert [[fault.reason for fault in faults] for faults in (status.errors, status.warnings)] == [errors, warnings]


@pytest.mark.parametrize(("unit", "count"), [(7, 500), (8, 500), (11, None)])
def test_a_counter_of_hours_is_no_page_count(unit, count):
    assert mib.status_from({(*mib.COUNTER_UNIT, 1, 1): unit, (*mib.LIFE_COUNT, 1, 1): 500}, 1).page_count == count


def test_pysnmp_has_every_protocol_that_we_offer():
    from pysnmp.hlapi.v3arch import asyncio as api

    assert len({getattr(api, name) for name in client._PROTOCOLS.values()}) == len(client._PROTOCOLS)


def test_an_agent_that_does_not_move_on_is_still_read(fake_printer, monkeypatch):
    look_up = snmp_agent._look_up

    def stuck(asked, protocol, names, values):
        is_last = names[0] == (*mib.SUPPLY_NAME, 1, 1)
        return [(names[0], values[names[0]])] if is_last else look_up(asked, protocol, names, values)

    monkeypatch.setattr(snmp_agent, "_look_up", stuck)
    status = query_status(fake_printer().listen("snmp://127.0.0.1:0"), timeout=30)
    assert (status.state, [supply.name for supply in status.supplies]) == ("idle", ["Black toner"])


def test_a_malformed_answer_costs_only_its_value(fake_printer, monkeypatch, caplog):
    answer = snmp_agent.SnmpAgent._answer

    def with_negative_index(agent, request):
        data = answer(agent, request)
        return data.replace(b"\x00\x02\x01\x00\x30", b"\x00\x02\x01\xa8\x30") if b"Black toner" in data else data

    monkeypatch.setattr(snmp_agent.SnmpAgent, "_answer", with_negative_index)
    monkeypatch.setattr(client, "_ROUND_TRIPS", 1)
    status = query_status(fake_printer(faults=["jam"]).listen("snmp://127.0.0.1:0"), timeout=3)
    assert (status.reasons, status.supplies, status.message) == (("media-jam",), (), "PAPER JAM")
    assert not caplog.records


def test_any_patience_will_do(fake_printer):
    assert query_status(fake_printer().listen("snmp://127.0.0.1:0"), timeout=1e8).state == "idle"


@pytest.mark.parametrize(
    ("user", "options", "words"),
    [
        ("public", "context=Jetdirect", "Add version=3"),
        ("ü" * 17, "version=3", "user has at most 32"),
        ("ann", f"version=3&context={'x' * 256}", "context has at most 255"),
    ],
)
def test_names_that_snmp_cannot_carry_are_explained(fake_printer, user, options, words):
    place = fake_printer().listen("snmp://127.0.0.1:0").partition("@")[2]
    with pytest.raises(UsageError, match=words):
        query_status(f"snmp://{user}@{place}?{options}")


@pytest.mark.parametrize(
    ("options", "password", "advice"),
    [
        ("version=2c&auth=md5", "", ["Add version=3 to the address."]),
        ("version=3&auth=sha&priv=aes", "", ["Set PSDRIVER_SNMP_AUTH.", "Set PSDRIVER_SNMP_PRIV."]),
        ("version=3&auth=sha&priv=aes", "long enough", ["Set PSDRIVER_SNMP_PRIV."]),
        ("version=3&auth=sha", "long enough", []),
        ("version=3", "", []),
    ],
)
def test_a_protection_that_is_not_used_is_warned_of(fake_printer, monkeypatch, capsys, options, password, advice):
    monkeypatch.setenv("PSDRIVER_SNMP_AUTH", password)
    monkeypatch.delenv("PSDRIVER_SNMP_PRIV", raising=False)
    main(["status", "--to", f"{fake_printer().listen('snmp://127.0.0.1:0')}?{options}", "--timeout", "0.2"])
    warnings = [line for line in capsys.readouterr().err.splitlines() if "warning:" in line]
    assert [line.rpartition(". ")[2] for line in warnings] == advice
