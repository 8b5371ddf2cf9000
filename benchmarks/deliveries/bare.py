"""The limit for any aiohttp server: it checks the signature and does nothing else."""

import hmac
import os

import uvloop
from aiohttp import web


def main() -> None:
    secret = os.environ["WEBHOOK_SECRET"].encode()

    async def receive(request: web.Request) -> web.Response:
        expected = f"sha256={hmac.digest(secret, await request.read(), 'sha256').hex()}"
        genuine = hmac.compare_digest(request.headers["X-Hub-Signature-256"], expected)
        return web.Response(status=200 if genuine else 401, text="Checked.\n")

    application = web.Application()
    application.add_routes([web.post(os.environ["WEBHOOK_PATH"], receive)])
    host, port = os.environ["HOST"], int(os.environ["PORT"])
    web.run_app(application, host=host, port=port, access_log=None, loop=uvloop.new_event_loop())


if __name__ == "__main__":
    main()
