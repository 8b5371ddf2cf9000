"""OSV's API on loopback."""

from aiohttp import web
from aiohttp.test_utils import RawTestServer

from core.security.versions import rank


class LocalOsv:
    def __init__(self):
        self.requests = []
        """Each path, with its body."""
        self.down = False
        self.page_size = 1000
        self.advisories = []

    async def __aenter__(self):
        self._server = RawTestServer(self._answer)
        await self._server.start_server()
        self.url = str(self._server.make_url("")).rstrip("/")
        return self

    async def __aexit__(self, *_):
        await self._server.close()

    def advise(self, ecosystem, name, fixed_in="2.0", id=None, severity="HIGH", **more):  # noqa: A002
        """`severity` is a label, a CVSS vector or None. `more` is laid over the record."""
        events = [{"introduced": more.pop("introduced", "0")}]
        events += [{"fixed": fixed_in}] if fixed_in else []
        ranges = [{"type": "SEMVER" if ecosystem == "npm" else "ECOSYSTEM", "events": events}]
        record = {
            "id": id or f"GHSA-test-0000-{len(self.advisories):04}",
            "modified": "2024-01-01T00:00:00Z",
            "summary": f"A flaw in {name}",
            "affected": [{"package": {"ecosystem": ecosystem, "name": name}, "ranges": ranges}],
        }
        if severity and severity.startswith("CVSS:"):
            record["severity"] = [{"type": f"CVSS_V{severity[5]}", "score": severity}]
        elif severity:
            record["database_specific"] = {"severity": severity}
        self.advisories.append(record | more)
        return self.advisories[-1]

    async def _answer(self, request):
        body = await request.json()
        self.requests.append((request.path, body))
        if self.down:
            return web.Response(status=503)
        if request.path == "/v1/query":
            return web.json_response(self._page(body))
        if request.path != "/v1/querybatch":
            return web.Response(status=404)
        if len(body["queries"]) > 1000:
            return web.Response(status=400)
        pages = [self._page(query, only=("id", "modified")) for query in body["queries"]]
        return web.json_response({"results": pages})

    def _page(self, query, only=None):
        found = [each for each in self.advisories if _matches(each, query)]
        start = int(query.get("page_token", 0))
        end = start + self.page_size
        shown = [{key: each[key] for key in only or each} for each in found[start:end]]
        more = {"next_page_token": str(end)} if found[end:] else {}
        return {"vulns": shown, **more} if shown else {}


def _matches(record, query):
    at = rank(query["version"])
    return any(
        rank(first["introduced"]) <= at and all(at < rank(last["fixed"]) for last in rest)
        for affected in record["affected"]
        if affected["package"] == query["package"]
        for first, *rest in (each["events"] for each in affected["ranges"])
    )
