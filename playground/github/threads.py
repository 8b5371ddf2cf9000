"""What can be done to a thread, by whom, and the webhooks that follow."""

from collections.abc import Iterable

from playground.github.access import Caller
from playground.github.errors import ApiError, check_length, invalid
from playground.github.records import Issue, IssueEvent, Json, Label, Post, Repository
from playground.github.shapes import pulls as pull_shapes
from playground.github.shapes import threads as shapes
from playground.github.site import Site
from playground.github.webhooks import Webhooks

MAX_TITLE = 256
MAX_BODY = 65_536
MAX_LABEL = 50


class Threads:
    def __init__(self, site: Site, webhooks: Webhooks) -> None:
        self._site = site
        self._store = site.store
        self._webhooks = webhooks

    def open_issue(
        self,
        caller: Caller,
        repo: Repository,
        title: str,
        body: str | None,
        labels: Iterable[str] = (),
    ) -> Issue:
        caller.require(repo, "issues", "write", role="read")
        check_text("Issue", title, body)
        # GitHub drops the labels of someone who may not set them, and opens the issue anyway.
        allowed = labels if caller.may(repo, "issues", "write", role="triage") else ()
        names = list(dict.fromkeys(self._ensure_label(repo, name).name for name in allowed))
        issue = self.number(caller, repo, title, body)
        issue.labels = names
        self._store.save(issue)
        self.announce(caller, issue, "opened")
        for name in names:
            self._relabelled(caller, issue, "labeled", name)
        return issue

    def number(self, caller: Caller, repo: Repository, title: str, body: str | None) -> Issue:
        """Give a new thread the next number, which issues and pull requests share."""
        now, number = self._site.timestamp(), len(repo.issues) + 1
        issue = Issue(
            self._store.next_id(), caller.login, body or None, now, now, repo.id, number, title
        )
        repo.index(issue)
        return issue

    def edit(self, caller: Caller, issue: Issue, title: str, body: str | None) -> None:
        check_text("Issue", title, body)
        pairs = {"title": (issue.title, title), "body": (issue.body, body or None)}
        changes = {key: {"from": old or ""} for key, (old, new) in pairs.items() if old != new}
        if changes:
            require_author(caller, issue, issue)
            issue.title, issue.body = title, body or None
            self.touch(issue)
            if "title" in changes:
                self._record(caller, issue, "renamed", rename=(changes["title"]["from"], title))
            self.announce(caller, issue, "edited", {"changes": changes})

    def set_state(
        self, caller: Caller, issue: Issue, state: str, reason: str | None = None
    ) -> None:
        if state == issue.state:
            return
        closed = state == "closed"
        action = "closed" if closed else "reopened"
        issue.state, issue.closed_at = state, self._site.timestamp() if closed else None
        if not issue.pull:
            issue.state_reason = (reason or "completed") if closed else "reopened"
        self._record(caller, issue, action)
        self.announce(caller, issue, action)

    def set_lock(self, caller: Caller, issue: Issue, locked: bool, reason: str | None) -> None:
        caller.require(issue.repo, issue.permission, "write")
        issue.locked, issue.lock_reason = locked, reason
        self._record(caller, issue, "locked" if locked else "unlocked")

    def add_labels(self, caller: Caller, issue: Issue, names: Iterable[str]) -> None:
        caller.require(issue.repo, issue.permission, "write", role="triage")
        for label in [self._ensure_label(issue.repo, name) for name in names]:
            if label.name not in issue.labels:
                issue.labels.append(label.name)
                self._relabelled(caller, issue, "labeled", label.name)

    def remove_label(self, caller: Caller, issue: Issue, name: str) -> None:
        caller.require(issue.repo, issue.permission, "write", role="triage")
        label = issue.repo.labels.get(name.lower())
        if label is None or label.name not in issue.labels:
            raise ApiError(404, "Label does not exist")
        issue.labels.remove(label.name)
        self._relabelled(caller, issue, "unlabeled", label.name)

    def touch(self, issue: Issue) -> None:
        issue.updated_at = self._site.timestamp()
        issue.repo.index(issue)
        self._store.save(issue, *([issue.pull] if issue.pull else []))

    def announce(self, caller: Caller, issue: Issue, action: str, more: Json | None = None) -> None:
        if issue.pull:
            pull = pull_shapes.pull(self._site, issue.pull, hook=True)
            event, details = "pull_request", {"number": issue.number, "pull_request": pull}
        else:
            event, details = "issues", {"issue": shapes.issue(self._site, issue)}
        self._webhooks.emit(event, action, issue.repo, caller.login, details | (more or {}))

    def _ensure_label(self, repo: Repository, name: str) -> Label:
        if not name.strip() or len(name) > MAX_LABEL:
            raise invalid("Label", "name")
        if name.lower() not in repo.labels:
            repo.labels[name.lower()] = Label(self._store.next_id(), repo.id, name)
            self._store.save(repo.labels[name.lower()])
        return repo.labels[name.lower()]

    def _relabelled(self, caller: Caller, issue: Issue, action: str, name: str) -> None:
        self._record(caller, issue, action, name)
        label = shapes.label(self._site, issue.repo, name)
        self.announce(caller, issue, action, {"label": label})

    def _record(
        self,
        caller: Caller,
        issue: Issue,
        name: str,
        label: str | None = None,
        rename: tuple[str, str] | None = None,
    ) -> None:
        self.touch(issue)
        event = IssueEvent(
            self._store.next_id(), issue.id, caller.login, name, issue.updated_at, label, rename
        )
        event.issue = issue
        issue.repo.events.append(event)
        self._store.save(event)


def check_text(resource: str, title: str, body: str | None) -> None:
    if not title.strip():
        raise invalid(resource, "title", "missing_field")
    check_length(resource, "title", title, MAX_TITLE)
    check_length(resource, "body", body, MAX_BODY)


def require_author(caller: Caller, issue: Issue, post: Post, *, others: str = "write") -> None:
    """A person may change their own post; changing someone else's takes the role `others`."""
    role = "read" if post.user == caller.login else others
    caller.require(issue.repo, issue.permission, "write", role=role)
