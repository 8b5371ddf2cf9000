"""Learning who a person is on GitHub, by the App's user OAuth. Their token is not kept."""

import base64
import hashlib
from dataclasses import dataclass

import aiohttp
from yarl import URL

from bot.settings.model import GitHubSettings
from core.failures import Unavailable

LINKED, SIGNED_IN = "/slack/link", "/login/github"
"""The App's callbacks."""


@dataclass(frozen=True)
class OAuth:
    settings: GitHubSettings
    session: aiohttp.ClientSession
    client_id: str
    client_secret: str
    callback: str
    """Only a path, if the server has no public address."""

    def authorize_url(self, state: str, verifier: str) -> str:
        challenge = base64.urlsafe_b64encode(hashlib.sha256(verifier.encode()).digest())
        query = {
            "client_id": self.client_id,
            "redirect_uri": self.callback,
            "state": state,
            "code_challenge": challenge.decode().rstrip("="),
            "code_challenge_method": "S256",
        }
        return str(URL(f"{self.settings.web_url}/login/oauth/authorize").with_query(query))

    async def login(self, code: str, verifier: str) -> str | None:
        """None if GitHub does not accept the code."""
        form = {
            "client_id": self.client_id,
            "client_secret": self.client_secret,
            "redirect_uri": self.callback,
            "code": code,
            "code_verifier": verifier,
        }
        url, wants_json = (
            f"{self.settings.web_url}/login/oauth/access_token",
            {"Accept": "application/json"},
        )
        try:
            async with self.session.post(
                url, data=form, headers=wants_json, allow_redirects=False
            ) as answer:
                token = (await answer.json()).get("access_token")  # An error comes as a 200.
            if not token:
                return None
            signed_in = {"Authorization": f"Bearer {token}"}
            async with self.session.get(
                f"{self.settings.api_url}/user", headers=signed_in
            ) as answer:
                answer.raise_for_status()
                return str((await answer.json())["login"])
        except (aiohttp.ClientError, TimeoutError, ValueError) as error:
            raise Unavailable("GitHub did not answer") from error


def oauth_for(
    settings: GitHubSettings, session: aiohttp.ClientSession, callback: str
) -> OAuth | None:
    client, secret = settings.github_client_id, settings.github_client_secret
    if not (client and secret):
        return None
    return OAuth(
        settings, session, client, secret.get_secret_value(), (settings.public_url or "") + callback
    )
