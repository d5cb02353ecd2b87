"""The certificate for https and ipps: the one that is configured, or else one of the spooler's own making."""

from __future__ import annotations

import contextlib
import hashlib
import ipaddress
import logging
import os
import re
import socket
import ssl
import threading
from collections.abc import Sequence
from datetime import UTC, datetime, timedelta
from pathlib import Path

from psdriver.errors import UsageError
from spool.config import Config

log = logging.getLogger(__name__)

_LIFE = timedelta(days=820)  # Apple's systems refuse more than 825
_CLOCK_ERROR = timedelta(days=2)


def load_certificate(certificate: Path, key: Path | None) -> ssl.SSLContext:
    def refuse_to_ask() -> str:
        raise UsageError(f"The key in {key or certificate} has a passphrase. Save it without one.")

    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.minimum_version = ssl.TLSVersion.TLSv1_2
    files = " and ".join(str(path) for path in (certificate, key) if path)
    try:
        context.load_cert_chain(certificate, key, refuse_to_ask)
    except ssl.SSLError:
        raise UsageError(f"Cannot use {files}: a certificate and its own key are needed, both as PEM.") from None
    except OSError as error:
        raise UsageError(f"Cannot read {files}: {error.strerror}.") from None
    return context


class Identity:
    """Its own certificate is made when the first client asks for TLS, and again when it has expired."""

    def __init__(self, config: Config, announced_name: str) -> None:
        self._certificate, self._key = config.state / "certificate.pem", config.state / "key.pem"
        self._names = [announced_name, *config.names, *([config.http.host] if config.http else [])]
        self._given = load_certificate(config.certificate, config.key) if config.certificate else None
        self._own: tuple[ssl.SSLContext, datetime] | None = None
        self._lock = threading.Lock()

    def context(self) -> ssl.SSLContext:
        """Waits for the disk, and raises OSError."""
        if self._given:
            return self._given
        with self._lock:
            if not self._own or self._own[1] <= datetime.now(UTC):
                self._own = self._stored() or self._new()
            return self._own[0]

    def _stored(self) -> tuple[ssl.SSLContext, datetime] | None:
        from cryptography import x509

        with contextlib.suppress(OSError, ValueError, UsageError):
            end = x509.load_pem_x509_certificate(self._certificate.read_bytes()).not_valid_after_utc
            if end > datetime.now(UTC):
                return load_certificate(self._certificate, self._key), end
        return None

    def _new(self) -> tuple[ssl.SSLContext, datetime]:
        end = datetime.now(UTC) + _LIFE
        certificate, key = _self_signed(self._names, end)
        for path, data in ((self._key, key), (self._certificate, certificate)):
            with open(os.open(path, os.O_WRONLY | os.O_CREAT | os.O_TRUNC, 0o600), "wb") as file:
                file.write(data)
                file.flush()
                os.fsync(file.fileno())
        fingerprint = hashlib.sha256(ssl.PEM_cert_to_DER_cert(certificate.decode())).digest().hex(":").upper()
        log.info("made %s, whose SHA-256 fingerprint is %s", self._certificate, fingerprint)
        return load_certificate(self._certificate, self._key), end


def _self_signed(names: Sequence[str], end: datetime) -> tuple[bytes, bytes]:
    """A certificate for these names and for this machine's names and addresses, and its key."""
    import ifaddr
    from cryptography import x509
    from cryptography.hazmat.primitives import hashes, serialization
    from cryptography.hazmat.primitives.asymmetric import ec
    from cryptography.x509.oid import ExtendedKeyUsageOID

    host = socket.gethostname().lower()
    addresses = [ip.ip if isinstance(ip.ip, str) else ip.ip[0] for card in ifaddr.get_adapters() for ip in card.ips]
    alternatives: list[x509.GeneralName] = []
    for name in dict.fromkeys([*names, host, f"{host.partition('.')[0]}.local", "localhost", *addresses]):
        try:
            alternatives.append(x509.IPAddress(ipaddress.ip_address(name)))
        except ValueError:
            if re.fullmatch(r"[-.a-z0-9]+", name):
                alternatives.append(x509.DNSName(name))
    key = ec.generate_private_key(ec.SECP256R1())
    subject = x509.Name([x509.NameAttribute(x509.NameOID.COMMON_NAME, names[0])])
    certificate = (
        x509.CertificateBuilder()
        .subject_name(subject)
        .issuer_name(subject)
        .public_key(key.public_key())
        .serial_number(x509.random_serial_number())
        .not_valid_before(end - _LIFE - _CLOCK_ERROR)
        .not_valid_after(end)
        .add_extension(x509.SubjectAlternativeName(alternatives), critical=False)
        .add_extension(x509.BasicConstraints(ca=False, path_length=None), critical=True)
        .add_extension(x509.ExtendedKeyUsage([ExtendedKeyUsageOID.SERVER_AUTH]), critical=False)
        .sign(key, hashes.SHA256())
    )
    pem = serialization.Encoding.PEM
    secret = key.private_bytes(pem, serialization.PrivateFormat.PKCS8, serialization.NoEncryption())
    return certificate.public_bytes(pem), secret
