"""Removing the App and bringing it back. Its installations, one per owner, change together."""

from playground.github.records import InstallationState, Repository
from playground.github.shapes import accounts, repositories
from playground.github.site import Site
from playground.github.webhooks import Webhooks


class Installations:
    def __init__(self, site: Site, webhooks: Webhooks) -> None:
        self._site = site
        self._webhooks = webhooks

    def set_state(self, state: InstallationState, *, deliver: bool) -> None:
        site, app = self._site, self._site.app
        if state == app.state:
            return
        back = "unsuspend" if app.state == "suspended" else "created"
        action = {"removed": "deleted", "suspended": "suspend", "active": back}[state]
        if state == "removed":
            site.tokens.revoke_all()
        app.state, app.updated_at = state, site.timestamp()
        site.store.save(app)
        for owner in site.accounts.values():
            if deliver and owner.installation_id:
                repos = [each for each in site.owned_by(owner.login) if each.installed]
                listed = {"repositories": [repositories.stub(repo) for repo in repos]}
                details = listed if action in ("created", "deleted") else {}
                self._webhooks.emit_installation("installation", action, owner, details)

    def select(self, repo: Repository, installed: bool, *, deliver: bool) -> None:
        site, owner = self._site, self._site.account(repo.owner)
        if owner.installation_id is None:
            raise ValueError(f"The App is not installed on {owner.login}.")
        if installed == repo.installed:
            return
        repo.installed = installed
        site.store.save(repo)
        action = "added" if installed else "removed"
        details = {
            "repository_selection": accounts.selection(site, owner),
            "repositories_added": [repositories.stub(repo)] if installed else [],
            "repositories_removed": [] if installed else [repositories.stub(repo)],
            "requester": None,
        }
        if deliver and site.app.state == "active":
            self._webhooks.emit_installation("installation_repositories", action, owner, details)
