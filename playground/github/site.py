"""The stand-in's state: loaded once, served from memory, written through to the store."""

import secrets
from collections import defaultdict
from collections.abc import Callable
from operator import attrgetter
from pathlib import Path

from cryptography.hazmat.primitives import serialization
from cryptography.hazmat.primitives.asymmetric import rsa

from playground.github.git.bare import Bare
from playground.github.git.rules import Verified
from playground.github.records import (
    PEOPLE,
    Account,
    App,
    Comment,
    Issue,
    IssueEvent,
    Label,
    Post,
    Pull,
    Reaction,
    Repository,
    Review,
    ReviewComment,
)
from playground.github.tokens import Tokens
from playground.loopback import ADDRESS
from playground.store import Store

APP_ID = 1001
GRANTS = {
    "contents": "write",
    "issues": "write",
    "metadata": "read",
    "pull_requests": "write",
    "checks": "write",
    "actions": "read",
}


class Site:
    def __init__(self, root: Path, now: Callable[[], float], private_key: str | None) -> None:
        self.root = root
        self.now = now
        self.store = Store(root / "github.sqlite3")
        self.app = self._load_app(private_key)
        self._saved_permissions = dict(self.app.permissions)
        self.tokens = Tokens(self.store, self.app, now)
        self.verified = Verified(root / "verified-commits")
        self.accounts = {account.login.lower(): account for account in self.store.load(Account)}
        self.repositories: dict[int, Repository] = {}
        self._names: dict[str, Repository] = {}
        for repo in self.store.load(Repository):
            self.register(repo)
        self._load_threads()
        for repo in [each for each in self.repositories.values() if each.deleted]:
            self.unregister(repo)
        self.ensure_account(self.app.login, "Bot")
        self.ensure_owner(self.app.owner)
        for login in PEOPLE:
            self.ensure_account(login, "User")

    @property
    def url(self) -> str:
        return f"http://{ADDRESS}:{self.app.port}"

    @property
    def api(self) -> str:
        return f"{self.url}/api/v3"

    def timestamp(self) -> int:
        return int(self.now())

    def account(self, login: str) -> Account:
        return self.accounts[login.lower()]

    def ensure_account(self, login: str, kind: str) -> Account:
        if login.lower() not in self.accounts:
            self.accounts[login.lower()] = Account(self.store.next_id(), login, kind)
            self.store.save(self.account(login))
        return self.account(login)

    def ensure_owner(self, login: str) -> Account:
        """The account that owns repositories under `login`, with the App installed on it."""
        account = self.ensure_account(login, "Organization")
        if account.installation_id is None:
            account.installation_id = self.store.next_id()
            self.store.save(account)
        return account

    def repository(self, full_name: str) -> Repository | None:
        """Find a repository by its name, or by one that it used to have."""
        return self._names.get(full_name.lower())

    def register(self, repo: Repository) -> None:
        if repo.id not in self.repositories:
            repo.git = Bare(self.git_path(repo.id))
            self.repositories[repo.id] = repo
        for name in repo.former_names:
            self._names.setdefault(f"{repo.owner}/{name}".lower(), repo)
        self._names[repo.full_name.lower()] = repo

    def unregister(self, repo: Repository) -> None:
        del self.repositories[repo.id]
        self._names = {name: each for name, each in self._names.items() if each is not repo}

    def owned_by(self, login: str) -> list[Repository]:
        return [repo for repo in self.repositories.values() if repo.owner == login]

    def git_path(self, repo_id: int) -> Path:
        return self.root / "repositories" / f"{repo_id}.git"

    def save_permissions(self) -> None:
        """Grants are changed in place, so they are saved when next seen to differ."""
        if self.app.permissions != self._saved_permissions:
            self._saved_permissions = dict(self.app.permissions)
            self.store.save(self.app)

    def _load_app(self, private_key: str | None) -> App:
        app = next(iter(self.store.load(App)), None)
        if app is None:
            key, now = private_key or _generate_key(), self.timestamp()
            app = App(APP_ID, key, secrets.token_hex(20), dict(GRANTS), now, now)
        app.permissions |= {name: GRANTS[name] for name in GRANTS if name not in app.asked}
        app.asked = list(GRANTS)
        app.private_key = private_key or app.private_key
        self.store.save(app)
        return app

    def _load_threads(self) -> None:
        by_update = attrgetter("updated_at")
        issues = {issue.id: issue for issue in self.store.load(Issue)}
        for issue in sorted(issues.values(), key=by_update):
            self.repositories[issue.repo_id].index(issue)
        for pull in self.store.load(Pull):
            pull.issue = issues[pull.issue_id]
            pull.issue.pull = pull
            pull.issue.repo.pulls.append(pull)
        comments = {comment.id: comment for comment in self.store.load(Comment)}
        for comment in comments.values():
            comment.issue = issues[comment.issue_id]
            comment.issue.comments[comment.id] = comment
        for comment in sorted(comments.values(), key=by_update):
            comment.issue.repo.comments[comment.id] = comment
        posts: dict[int, Post] = {**issues, **comments, **self._load_reviews()}
        for reaction in self.store.load(Reaction):
            posts[reaction.subject_id].reactions.append(reaction)
        for label in self.store.load(Label):
            self.repositories[label.repo_id].labels[label.name.lower()] = label
        for event in self.store.load(IssueEvent):
            event.issue = issues[event.issue_id]
            event.issue.repo.events.append(event)

    def _load_reviews(self) -> dict[int, ReviewComment]:
        pulls = {pull.id: pull for repo in self.repositories.values() for pull in repo.pulls}
        comments = {comment.id: comment for comment in self.store.load(ReviewComment)}
        by_review = defaultdict(list)
        for comment in comments.values():
            by_review[comment.review_id].append(comment)
        for review in self.store.load(Review):
            pulls[review.pull_id].add_review(review, by_review[review.id])
        return comments


def _generate_key() -> str:
    key = rsa.generate_private_key(public_exponent=65537, key_size=2048)
    pkcs1 = serialization.PrivateFormat.TraditionalOpenSSL
    return key.private_bytes(
        serialization.Encoding.PEM, pkcs1, serialization.NoEncryption()
    ).decode()
