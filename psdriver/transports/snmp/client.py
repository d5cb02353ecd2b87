"""Reading a printer's state with pysnmp."""

from __future__ import annotations

import os
import time
from typing import Any

from psdriver.errors import UsageError
from psdriver.transports.common.printer_status import PrinterStatus
from psdriver.transports.events import UnreachableError
from psdriver.transports.snmp import mib
from psdriver.transports.snmp.address import SnmpAddress

# Not in the address, which shows in process lists and logs.
_PASSWORDS = {"auth": "PSDRIVER_SNMP_AUTH", "priv": "PSDRIVER_SNMP_PRIV"}
_PROTOCOLS = {
    "md5": "USM_AUTH_HMAC96_MD5",
    "sha": "USM_AUTH_HMAC96_SHA",
    "sha224": "USM_AUTH_HMAC128_SHA224",
    "sha256": "USM_AUTH_HMAC192_SHA256",
    "sha384": "USM_AUTH_HMAC256_SHA384",
    "sha512": "USM_AUTH_HMAC384_SHA512",
    "des": "USM_PRIV_CBC56_DES",
    "aes": "USM_PRIV_CFB128_AES",
    "aes192": "USM_PRIV_CFB192_AES_BLUMENTHAL",
    "aes256": "USM_PRIV_CFB256_AES_BLUMENTHAL",
}
_MOST_ROWS = 32
_SHORTEST_PASSWORD, _LONGEST_USER, _LONGEST_CONTEXT = 8, 32, 255  # in bytes (RFC 3414 and 3411)
_WHOLE_READ = 10  # times the wait for one answer
_ROUND_TRIPS = 3  # of one request: version 3 first asks for the engine's name, and for its clock
_SHORTEST_WAIT, _LONGEST_WAIT = 0.2, 3600.0  # pysnmp counts tenths of a second, and overflows at 2**31 hundredths


def read_status(agent: SnmpAddress, seconds: float) -> PrinterStatus:
    """`seconds` is the wait for each answer, over two tries."""
    import asyncio
    from concurrent.futures import ThreadPoolExecutor

    # pysnmp needs an event loop, and the caller's thread may be running one already.
    with ThreadPoolExecutor(1) as pool:
        return pool.submit(lambda: asyncio.run(_Reader(agent, seconds).read())).result()


def unused_options(agent: SnmpAddress) -> list[str]:
    """A sentence for each protection that the address names and the request will lack."""
    if agent.version != "3":
        return [f"{name} has no effect before SNMP version 3. Add version=3 to the address." for name in agent.named]
    lacking = [name for name in agent.named if not os.environ.get(_PASSWORDS[name])]
    return [f"{name} has no effect without its password. Set {_PASSWORDS[name]}." for name in lacking]


class _Reader:
    def __init__(self, agent: SnmpAddress, seconds: float) -> None:
        from pysnmp.hlapi.v3arch import asyncio as api

        self._api, self._agent, self._seconds = api, agent, min(max(seconds, _SHORTEST_WAIT), _LONGEST_WAIT)
        self._values: dict[mib.Oid, int | bytes] = {}
        self._lack = "knows of no printer. Check the address"
        self._to_check = "the user, its protocols and its passwords" if agent.version == "3" else "the community"

    async def read(self) -> PrinterStatus:
        import asyncio

        from pysnmp.error import PySnmpError

        # pysnmp lets the errors in a malformed answer escape into the loop, which would log their tracebacks.
        asyncio.get_running_loop().set_exception_handler(lambda loop, context: None)
        api, agent = self._api, self._agent
        credentials, engine = self._credentials(), api.SnmpEngine()
        try:
            place, waits = (agent.host, agent.port), {"timeout": self._seconds / 2, "retries": 1}
            try:
                target = await api.UdpTransportTarget.create(place, **waits)
            except PySnmpError:  # each kind looks a name up in its own family only
                target = await api.Udp6TransportTarget.create(place, **waits)
            self._session = (engine, credentials, target, api.ContextData(contextName=agent.context.encode()))
            self._deadline = time.monotonic() + _WHOLE_READ * self._seconds
            return await self._read_printer()
        except PySnmpError as error:
            raise UnreachableError(f"Cannot ask {agent} by SNMP ({error}). Check the address.") from error
        finally:
            engine.close_dispatcher()

    async def _read_printer(self) -> PrinterStatus:
        await self._walk(mib.PRINTER_STATUS, 1)
        if not self._values:
            raise UnreachableError(f"The SNMP agent at {self._agent} {self._lack}.")
        device = next(iter(self._values))[-1]
        # One at a time: in version 1, an object that is missing fails the whole request.
        for column in mib.DEVICE_COLUMNS:
            await self._request(self._api.get_cmd, (*column, device))
        for column in mib.TABLE_COLUMNS:
            await self._walk((*column, device), _MOST_ROWS)
        return mib.status_from(self._values, device)

    async def _walk(self, root: mib.Oid, most: int) -> None:
        place = root
        for _ in range(most):
            found = await self._request(self._api.next_cmd, place, root)
            if found <= place:
                return
            place = found

    async def _request(self, command: Any, oid: mib.Oid, root: mib.Oid = ()) -> mib.Oid:
        """Keep the value that comes back, if it lies under `root`. Gives its name, or else nothing."""
        import asyncio

        from pyasn1.type import univ

        if time.monotonic() > self._deadline:
            return ()
        wanted = self._api.ObjectType(self._api.ObjectIdentity(oid))
        # An agent that does not move on ends that walk, and not the whole reading.
        answer = command(*self._session, wanted, lookupMib=False, ignoreNonIncreasingOid=True)
        try:
            trouble, refusal, _, bindings = await asyncio.wait_for(answer, _ROUND_TRIPS * self._seconds + 1)
        except TimeoutError:  # after some malformed answers, pysnmp forgets the request and its time limit
            self._lack = "sends answers that cannot be read. Try another version, as in ?version=2c"
            return ()
        if trouble:
            advice = f"Check the address and {self._to_check}."
            raise UnreachableError(f"{self._agent} does not answer by SNMP ({trouble}). {advice}")
        if refusal and refusal != mib.NO_SUCH_NAME:
            self._lack = f"refuses to answer ({refusal.prettyPrint()}). Check {self._to_check}"
        if refusal or not bindings:
            return ()
        name, value = tuple(bindings[0][0]), bindings[0][1]
        # "No such object" and "end of the MIB" are kinds of Null, which is a kind of OctetString.
        if name[: len(root)] != root or isinstance(value, univ.Null):
            return ()
        if isinstance(value, univ.Integer):
            self._values[name] = int(value)
        elif isinstance(value, univ.OctetString):
            self._values[name] = value.asOctets()
        return name

    def _credentials(self) -> Any:
        api, agent = self._api, self._agent
        if agent.version != "3":
            if agent.context:
                raise UsageError("Only SNMP version 3 has contexts. Add version=3 to the address, or drop context.")
            return api.CommunityData("psdriver", agent.name.encode(), mpModel=int(agent.version == "2c"))
        for what, text, most in (("user", agent.name, _LONGEST_USER), ("context", agent.context, _LONGEST_CONTEXT)):
            if len(text.encode()) > most:
                raise UsageError(f"The name of an SNMP {what} has at most {most} bytes. Check the address.")
        keys: dict[str, object] = {}
        for key, protocol in (("auth", agent.authentication), ("priv", agent.privacy)):
            variable = _PASSWORDS[key]
            if password := os.fsencode(os.environ.get(variable, "")):
                if len(password) < _SHORTEST_PASSWORD:
                    raise UsageError(f"{variable} must have at least {_SHORTEST_PASSWORD} characters.")
                keys |= {f"{key}Key": password, f"{key}Protocol": getattr(api, _PROTOCOLS[protocol])}
        if keys and "authKey" not in keys:
            raise UsageError(f"SNMP has no privacy without authentication. Set {_PASSWORDS['auth']} too.")
        return api.UsmUserData(agent.name.encode(), **keys)
