"""Loopback stand-ins for a mirror and an operator's proxy, with names and an authority for them."""

import ssl
import threading
from collections.abc import Mapping, Sequence
from datetime import UTC, datetime, timedelta
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec


async def resolver(host: str) -> Sequence[str]:
    """Every name that it knows is on loopback, so that no test can leave this machine."""
    if host == "localhost" or host.endswith(".test"):
        return ["127.0.0.1"]
    raise OSError("unknown name")


class Server(ThreadingHTTPServer):
    """Serves `files` by path or by whole address. As a proxy it is its own tunnel's far end."""

    def __init__(self, files: Mapping[str, bytes], tls: ssl.SSLContext | None = None) -> None:
        super().__init__(("127.0.0.1", 0), _Handler)
        if tls:
            self.socket = tls.wrap_socket(self.socket, server_side=True)
        self.files = dict(files)
        self.port = self.server_address[1]
        self.url = f"http://127.0.0.1:{self.port}/"
        self.seen: list[str] = []

    def __enter__(self) -> "Server":
        threading.Thread(target=self.serve_forever, args=[0.01], daemon=True).start()
        return self

    def __exit__(self, *_) -> None:
        self.shutdown()
        self.server_close()


class _Handler(BaseHTTPRequestHandler):
    protocol_version = "HTTP/1.1"
    server: Server

    def do_GET(self) -> None:
        found = self.server.files.get(self.path)
        self._answer(404 if found is None else 200, found or str(self.headers).encode())

    def do_POST(self) -> None:
        self._answer(200, self.rfile.read(int(self.headers["Content-Length"])))

    def do_CONNECT(self) -> None:
        self._answer(407 if self.path.startswith("denied.") else 200, b"")

    def _answer(self, status: int, body: bytes) -> None:
        self.server.seen.append(f"{self.requestline}\n{self.headers}")
        self.send_response(status)
        self.send_header("Content-Type", "text/html" if self.path.endswith("/") else "text/plain")
        self.send_header("Content-Length", str(len(body)))
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, *_) -> None:
        pass


def own_authority(folder: Path, host: str) -> tuple[Path, ssl.SSLContext]:
    """A new authority's certificate, and the context of a server that it vouches for."""
    authority_key, key = (ec.generate_private_key(ec.SECP256R1()) for _ in range(2))

    def certificate(name: str, subject_key, *extensions: x509.ExtensionType) -> bytes:
        builder = x509.CertificateBuilder(
            issuer_name=x509.Name.from_rfc4514_string("CN=Own authority"),
            subject_name=x509.Name.from_rfc4514_string(f"CN={name}"),
            public_key=subject_key.public_key(),
            serial_number=x509.random_serial_number(),
            not_valid_before=datetime.now(UTC) - timedelta(days=1),
            not_valid_after=datetime.now(UTC) + timedelta(days=1),
        )
        for extension in (
            *extensions,
            x509.SubjectKeyIdentifier.from_public_key(subject_key.public_key()),
            x509.AuthorityKeyIdentifier.from_issuer_public_key(authority_key.public_key()),
        ):
            builder = builder.add_extension(extension, isinstance(extension, x509.BasicConstraints))
        return builder.sign(authority_key, hashes.SHA256()).public_bytes(serialization.Encoding.PEM)

    signs = x509.KeyUsage(True, False, False, False, False, True, True, False, False)
    authority, server = folder / "authority.pem", folder / "server.pem"
    authority.write_bytes(
        certificate("Own authority", authority_key, x509.BasicConstraints(True, None), signs)
    )
    server.write_bytes(
        certificate(host, key, x509.SubjectAlternativeName([x509.DNSName(host)]))
        + key.private_bytes(
            serialization.Encoding.PEM,
            serialization.PrivateFormat.PKCS8,
            serialization.NoEncryption(),
        )
    )
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(server)
    return authority, context
