"""ipp://HOST/PATH and ipps://HOST/PATH"""

from __future__ import annotations

import re
from dataclasses import dataclass
from urllib.parse import quote, unquote

from psdriver.errors import UsageError
from psdriver.transports.common.address import PrintServerAddress, UriOptions, split_host

PORT = 631
_USUAL_PATH = "/ipp/print"


@dataclass(frozen=True)
class IppAddress(PrintServerAddress):
    scheme = "ipp"

    path: str
    is_secure: bool
    user: str = ""
    format: str = ""  # the type to give the job, where the printer's own list is not to be believed
    fingerprint: str = ""  # SHA-256 of the one certificate to accept, in hexadecimal

    @property
    def uri(self) -> str:
        """As the printer knows itself, without our options."""
        host = quote(self.host, safe=":") if ":" in self.host else self.host.encode("idna").decode()
        return f"ipp{'s' * self.is_secure}://{f'[{host}]' if ':' in host else host}:{self.port}{self.path}"

    def __str__(self) -> str:
        return super().__str__() + self.path


def parse(rest: str, scheme: str = "ipp") -> IppAddress:
    place, _, query = rest.partition("?")
    host, port, parts = split_host(scheme, place, PORT)
    if parts.password is not None:
        raise UsageError("A password in the address would show in lists and logs. Put it in PSDRIVER_IPP_PASSWORD.")
    if re.search(r"\s", host):
        raise UsageError(f"The {scheme} address needs a valid host and port, as in {scheme}://HOST/PATH.")
    options = UriOptions(scheme, query)
    format = options.text("format", "")
    fingerprint = options.text("fingerprint", "").replace(":", "").lower() if scheme == "ipps" else ""
    options.refuse_the_rest()
    if not re.fullmatch(r"([0-9a-f]{64})?", fingerprint):
        raise UsageError("In the printer address, fingerprint must be the 64 hexadecimal digits of a SHA-256.")
    if not re.fullmatch(r"([-+.\w]{1,99}/[-+.\w]{1,99})?", format, re.ASCII):
        raise UsageError("In the printer address, format must be a type such as application/octet-stream.")
    path = quote(parts.path.encode(errors="replace"), safe="/%:@!$&'()*+,;=") or _USUAL_PATH
    return IppAddress(host, port, path, scheme == "ipps", unquote(parts.username or ""), format, fingerprint)


def parse_ipps(rest: str) -> IppAddress:
    return parse(rest, "ipps")
