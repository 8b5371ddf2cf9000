"""Which GitHub login a Slack user acts as.

Linking has two halves. GitHub proves the login to a browser, which is shown a code; the same Slack
user who asked for the link then sends that code. So a link that is forwarded to a maintainer, and
opened by them, gives its sender nothing.
"""

import secrets
from collections.abc import Mapping

from aiohttp import web

from bot.github.oauth import OAuth
from core.failures import Unavailable
from core.store import marks
from core.store.db.database import Database
from core.store.db.transaction import Tx
from core.values import Value

_VALID_FOR = 15 * 60


class _Pending(Value):
    state: str
    verifier: str
    expires_at: float
    login: str | None = None
    code: str | None = None


class Links:
    def __init__(
        self, db: Database, by_operator: Mapping[str, str], oauth: OAuth | None, command: str
    ) -> None:
        self._db = db
        self.by_operator = by_operator
        self._oauth = oauth
        self._command = command

    async def login(self, user: str) -> str | None:
        made = self.by_operator.get(user)
        return made or await self._db.read(lambda tx: marks.get(tx, f"slack:login:{user}"))

    def offer(self, tx: Tx, user: str) -> str | None:
        """A link to GitHub, if OAuth is set up. It stays the same until it expires."""
        if self._oauth is None:
            return None
        pending = _pending(tx, user)
        if pending is None:
            state, verifier = f"{user}.{secrets.token_urlsafe(24)}", secrets.token_urlsafe(48)
            pending = _Pending(state=state, verifier=verifier, expires_at=tx.now + _VALID_FOR)
            marks.put(tx, f"slack:linking:{user}", pending.model_dump_json())
        return self._oauth.authorize_url(pending.state, pending.verifier)

    async def callback(self, http: web.Request) -> web.Response:
        state = http.query.get("state", "")[:200]
        user = state.partition(".")[0]
        pending = await self._db.read(lambda tx: _pending(tx, user))
        if not (self._oauth and pending and _same(pending.state, state)):
            return _page(
                400, "This link has expired or was used. Ask Shipmate in Slack for another."
            )
        try:
            login = await self._oauth.login(http.query.get("code", "")[:200], pending.verifier)
        except Unavailable:
            return _page(502, "GitHub did not answer. Open the link from Slack again.")
        if login is None:
            return _page(400, "GitHub did not confirm who you are. Open the link from Slack again.")
        proven = pending.model_copy(update={"login": login, "code": secrets.token_hex(5)})
        await self._db.write(
            lambda tx: marks.put(tx, f"slack:linking:{user}", proven.model_dump_json())
        )
        return _page(
            200,
            f"You are {login} on GitHub. To finish, send this in Slack:\n\n"
            f"    {self._command} link {proven.code}\n\n"
            "Give it to nobody else. If someone sent you this link, close the page.",
        )

    def confirm(self, tx: Tx, user: str, code: str) -> str | None:
        """One try: a wrong code ends the attempt."""
        pending = _pending(tx, user)
        marks.delete(tx, f"slack:linking:{user}")
        if not (pending and pending.login and _same(pending.code or "", code.lower())):
            return None
        marks.put(tx, f"slack:login:{user}", pending.login)
        return pending.login

    def remove(self, tx: Tx, user: str) -> None:
        marks.delete(tx, f"slack:login:{user}")


class Claim(Value):
    team: str
    user: str
    expires_at: float


def code_for(tx: Tx, team: str, user: str) -> str:
    """The other way to link: the person takes this from Slack to the API."""
    code, claim = secrets.token_hex(8), Claim(team=team, user=user, expires_at=tx.now + _VALID_FOR)
    marks.delete(tx, f"slack:claim:{marks.get(tx, f'slack:code:{user}')}")
    marks.put(tx, f"slack:code:{user}", code)
    marks.put(tx, f"slack:claim:{code}", claim.model_dump_json())
    return code


def redeem(tx: Tx, code: str, login: str) -> Claim | None:
    stored = marks.get(tx, name := f"slack:claim:{code.strip().lower()}")
    claim = Claim.model_validate_json(stored) if stored else None
    if claim is None or claim.expires_at < tx.now:
        return None
    marks.delete(tx, name)
    marks.put(tx, f"slack:login:{claim.user}", login)
    return claim


def _pending(tx: Tx, user: str) -> _Pending | None:
    stored = marks.get(tx, f"slack:linking:{user}")
    pending = _Pending.model_validate_json(stored) if stored else None
    return pending if pending and pending.expires_at > tx.now else None


def _same(ours: str, theirs: str) -> bool:
    return theirs.isascii() and secrets.compare_digest(ours, theirs)


def _page(status: int, text: str) -> web.Response:
    headers = {"Cache-Control": "no-store", "X-Content-Type-Options": "nosniff"}
    return web.Response(status=status, text=f"{text}\n", headers=headers)
