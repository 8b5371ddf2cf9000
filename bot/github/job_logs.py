"""The log of a GitHub Actions job."""

from collections.abc import Mapping

import structlog
from gidgethub import sansio
from yarl import URL

from bot.fetching import Fetcher, FetchFailed
from bot.github.api import Api
from bot.github.app import GitHubApp, Permissions
from core.failures import Refused, Unavailable
from core.text.logs import MAX_LOG_BYTES
from core.threads import Repository

log = structlog.get_logger()

LOGS: Permissions = {"metadata": "read", "actions": "read"}


class _Locator(Api):
    """Stops at the 302 to where a download is kept: that host must not be sent the token."""

    async def locate(self, path: str) -> str | None:
        headers = sansio.create_headers(self.requester)
        _, answer, _ = await self._request("GET", self.base_url + path, headers)
        return answer.get("location")

    async def _send(
        self, method: str, url: URL, headers: Mapping[str, str], body: bytes
    ) -> tuple[int, Mapping[str, str], bytes]:
        status, answer, content = await super()._send(method, url, headers, body)
        return 200 if status == 302 else status, answer, content


async def job_log(
    app: GitHubApp, fetcher: Fetcher, repository: Repository, job_id: int
) -> bytes | None:
    """Its last `MAX_LOG_BYTES`, or None if it is gone or not ours to read."""
    locator = app.client(_Locator, repository, LOGS)
    try:
        location = await locator.locate(f"/repos/{repository.name}/actions/jobs/{job_id}/logs")
        return (await fetcher.tail(location, MAX_LOG_BYTES) or None) if location else None
    except (Refused, FetchFailed) as error:
        if isinstance(error, FetchFailed) and error.transient:
            raise Unavailable(f"the log of job {job_id}: {error.reason}") from error
        log.info("a job's log cannot be read", job=job_id, reason=str(error))
        return None
