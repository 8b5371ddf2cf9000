"""An OpenID Connect issuer on loopback."""

import time

import jwt
from aiohttp import web
from aiohttp.test_utils import RawTestServer
from cryptography.hazmat.primitives.asymmetric import ec

AUDIENCE = "shipmate"
LOGIN_CLAIM = "preferred_username"


class LocalIssuer:
    def __init__(self):
        self.requests = []
        self.down = False
        self.discovery = {}
        """Laid over the discovery document."""
        self.published = []
        self.rotate()

    async def __aenter__(self):
        self._server = RawTestServer(self._answer)
        await self._server.start_server()
        self.url = str(self._server.make_url("")).rstrip("/")
        return self

    async def __aexit__(self, *_):
        await self._server.close()

    def rotate(self, key=None, algorithm="ES256"):
        """Publishes another key, and signs with it from now on."""
        self.key = key or ec.generate_private_key(ec.SECP256R1())
        self.algorithm, self.key_id = algorithm, f"key-{time.monotonic_ns()}"
        public = jwt.get_algorithm_by_name(algorithm).to_jwk(self.key.public_key(), as_dict=True)
        self.published.append({**public, "kid": self.key_id, "use": "sig"})

    def token(self, **claims):
        """Alice's, for an hour. A claim given as `None` is left out."""
        usual = {"iss": self.url, "aud": AUDIENCE, "exp": time.time() + 3600, LOGIN_CLAIM: "alice"}
        claims = {name: value for name, value in (usual | claims).items() if value is not None}
        headers = {"kid": self.key_id} if self.key_id else None
        return jwt.encode(claims, self.key, self.algorithm, headers)

    async def _answer(self, request):
        self.requests.append(request.path)
        if self.down:
            return web.Response(status=503)
        if request.path == "/.well-known/openid-configuration":
            usual = {"issuer": self.url, "jwks_uri": f"{self.url}/keys"}
            return web.json_response(usual | self.discovery)
        if request.path == "/keys":
            return web.json_response({"keys": self.published})
        return web.Response(status=404)
