"""One bundle of every authority that the host trusts, and the variables that name it."""

import re
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

from worker.sandbox.protocol import SandboxUnavailable

VARIABLES = (
    "SSL_CERT_FILE",
    "REQUESTS_CA_BUNDLE",
    "PIP_CERT",
    "CURL_CA_BUNDLE",
    "GIT_SSL_CAINFO",
    "NODE_EXTRA_CA_CERTS",
    "CARGO_HTTP_CAINFO",
)
_SYSTEM_STORES = (
    "/etc/ssl/certs/ca-certificates.crt",
    "/etc/pki/tls/certs/ca-bundle.crt",
    "/etc/ssl/ca-bundle.pem",
    "/etc/ssl/cert.pem",
)
# Only certificates are copied: a PEM file may hold a private key as well.
_CERTIFICATE = re.compile(rb"-----BEGIN CERTIFICATE-----[^-]+-----END CERTIFICATE-----")


def trusted_certificates(host: Mapping[str, str], ca_bundle: Path | None) -> bytes:
    found: list[bytes] = []
    for file in dict.fromkeys([*_SYSTEM_STORES, *(host[n] for n in VARIABLES if host.get(n))]):
        found += _certificates(Path(file))
    if ca_bundle:
        own = _certificates(ca_bundle)
        if not own:
            raise SandboxUnavailable(
                f"SHIPMATE_CA_BUNDLE names {ca_bundle}, which cannot be read or holds no "
                "certificate. Point it at a PEM file."
            )
        found += own
    return b"".join(certificate + b"\n" for certificate in dict.fromkeys(found))


def _certificates(file: Path) -> list[bytes]:
    with suppress(OSError):
        return _CERTIFICATE.findall(file.read_bytes())
    return []
