"""Artifacts in S3-compatible storage, where every server can reach them."""

import contextlib
import re
from collections.abc import Iterator
from datetime import timedelta
from typing import Any

import structlog
from obstore.exceptions import BaseError
from obstore.store import S3Store

from bot.settings.model import Settings
from core.store.db.backend import StoreUnavailable

log = structlog.get_logger()


class Bucket:
    def __init__(self, url: str, settings: Settings) -> None:
        """What the settings leave out is taken from AWS's own variables, or the machine's role."""
        secret, endpoint = settings.bucket_secret, settings.bucket_endpoint
        given: dict[str, Any] = {
            "endpoint": endpoint,
            "region": settings.bucket_region,
            "access_key_id": settings.bucket_key_id,
            "secret_access_key": secret and secret.get_secret_value(),
        }
        client: Any = {"allow_http": (endpoint or "").startswith("http:"), "timeout": "60s"}
        if settings.ca_bundle:
            client["root_certificate"] = settings.ca_bundle.read_bytes()
        with _reaching():
            self._store = S3Store.from_url(
                url,
                client_options=client,
                retry_config={"max_retries": 3, "retry_timeout": timedelta(seconds=5)},
                **{name: value for name, value in given.items() if value},
            )

    def where(self, name: str) -> str:
        return f"`{name}` in the server's bucket"

    async def exists(self, name: str) -> bool:
        with contextlib.suppress(FileNotFoundError), _reaching():
            return bool(await self._store.head_async(name))
        return False

    async def put(self, name: str, content: bytes) -> None:
        try:
            with _reaching():
                await self._store.put_async(name, content, use_multipart=False)
        except FileNotFoundError:
            raise StoreUnavailable("the bucket does not exist", 1) from None

    async def get(self, name: str) -> bytes:
        with _reaching():
            return bytes(await (await self._store.get_async(name)).bytes_async())

    async def delete(self, name: str) -> None:
        try:
            with contextlib.suppress(FileNotFoundError), _reaching():
                await self._store.delete_async(name)
        except StoreUnavailable as error:
            log.warning("an artifact is left in the bucket", artifact=name, error=str(error))


@contextlib.contextmanager
def _reaching() -> Iterator[None]:
    try:
        yield
    except BaseError as error:
        # The address in its message is the operator's business.
        reason = re.sub(r"https?://\S+", "it", str(error).partition("\n")[0])
        raise StoreUnavailable(f"the bucket failed: {reason[:300]}", 1) from error
