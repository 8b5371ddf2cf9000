"""The tables. A change here needs a migration; a test compares the two."""

import sqlalchemy as sa

metadata = sa.MetaData()

_Bytewise = sa.Text().with_variant(sa.Text(collation="C"), "postgresql")
"""Sorted as SQLite sorts, whatever the database's language."""
_Serial = sa.BigInteger().with_variant(sa.Integer, "sqlite")


def _partial(name: str, *columns: str, where: str, unique: bool = False) -> sa.Index:
    """The migrations give PostgreSQL the same clause. Naming it here would load its dialect."""
    return sa.Index(name, *columns, unique=unique, sqlite_where=sa.text(where))


def _queue(name: str) -> sa.Table:
    return sa.Table(
        name,
        metadata,
        sa.Column("id", _Serial, primary_key=True),
        sa.Column("key", sa.Text, unique=True),
        sa.Column("lane", _Bytewise, nullable=False),
        sa.Column("topic", sa.Text),
        sa.Column("payload", sa.Text, nullable=False),
        sa.Column("attempts", sa.Integer, nullable=False),
        sa.Column("claimed_by", sa.Text),
        sa.Column("error", sa.Text),
        sa.Column("due_at", sa.Double, nullable=False),
        sa.Column("created_at", sa.Double, nullable=False),
        sa.Column("completed_at", sa.Double),
        _partial(f"{name}_open", "lane", "id", where="completed_at IS NULL"),
        _partial(f"{name}_claimed", "lane", where="claimed_by IS NOT NULL"),
        _partial(f"{name}_due", "due_at", where="completed_at IS NULL"),
        _partial(f"{name}_failed", "id", where="error IS NOT NULL"),
        _partial(
            f"{name}_one_waiting_per_topic",
            "topic",
            where="topic IS NOT NULL AND attempts = 0",
            unique=True,
        ),
        sqlite_autoincrement=True,
    )


inbox = _queue("inbox")
outbox = _queue("outbox")

posts = sa.Table(
    "posts",
    metadata,
    sa.Column("thread", sa.Text, primary_key=True),
    sa.Column("marker", sa.Text, primary_key=True),
    sa.Column("message", sa.Text, nullable=False),
)

tasks = sa.Table(
    "tasks",
    metadata,
    sa.Column("seq", _Serial, primary_key=True),
    sa.Column("id", sa.Text, nullable=False, unique=True),
    sa.Column("thread", sa.Text, nullable=False),
    sa.Column("repository", sa.Text, nullable=False),
    sa.Column("requester", sa.Text, nullable=False),
    sa.Column("workflow", sa.Text, nullable=False),
    sa.Column("status", sa.Text, nullable=False),
    sa.Column("branch", sa.Text, nullable=False),
    sa.Column("worked", sa.Double, nullable=False),
    sa.Column("created_at", sa.Double, nullable=False),
    sa.Column("updated_at", sa.Double, nullable=False),
    sa.Column("completed_at", sa.Double),
    sa.Column("order", sa.JSON, nullable=False),
    sa.Column("publication", sa.JSON),
    sa.Column("merged_at", sa.Double),
    sa.Column("owner", sa.Text),  # This and the next two are only for finding tasks by.
    sa.Column("repository_name", sa.Text),
    sa.Column("labels", sa.Text),
    sa.Column("purged_at", sa.Double),
    sa.Column("parent", sa.Text),
    sa.Column("findings", sa.Text),  # While it has a report: its severities and tools.
    sa.Column("for_readers", sa.Boolean, nullable=False, server_default=sa.false()),
    sa.Index("tasks_to_show", "repository", "seq", "status", "workflow", "owner", "for_readers"),
    sa.Index("tasks_by_parent", "parent"),
    sa.Index("tasks_by_owner", "owner", "seq"),
    sa.Index("tasks_by_status", "status", "owner", "seq"),
    sa.Index("tasks_by_repository", "repository_name", "owner", "seq"),
    sa.Index("tasks_by_ending", "completed_at"),
    sa.Index("tasks_by_thread", "thread", "seq"),
    sa.Index("tasks_by_requester", "requester", "created_at"),
    _partial(
        "tasks_one_writer_per_branch",
        "repository",
        "branch",
        where="completed_at IS NULL",
        unique=True,
    ),
)

discussions = sa.Table(
    "discussions",
    metadata,
    sa.Column("task_id", sa.ForeignKey("tasks.id"), primary_key=True),
    sa.Column("content", sa.JSON, nullable=False),
)

runs = sa.Table(
    "runs",
    metadata,
    sa.Column("seq", _Serial, primary_key=True),
    sa.Column("id", sa.Text, nullable=False, unique=True),
    sa.Column("task_id", sa.ForeignKey("tasks.id"), nullable=False),
    sa.Column("attempt", sa.Integer, nullable=False),
    sa.Column("requester", sa.Text, nullable=False),
    sa.Column("repository", sa.Text, nullable=False),
    sa.Column("state", sa.Text, nullable=False),
    sa.Column("step", sa.Text),
    sa.Column("setbacks", sa.Integer, nullable=False),
    sa.Column("due_at", sa.Double, nullable=False),
    sa.Column("worker", sa.Text),
    sa.Column("lease_token", sa.Text),
    sa.Column("leased_at", sa.Double),
    sa.Column("renewed_at", sa.Double),
    sa.Column("created_at", sa.Double, nullable=False),
    sa.Column("completed_at", sa.Double),
    sa.Column("terms", sa.JSON),
    sa.Column("work", sa.JSON, nullable=False),
    sa.Column("failure", sa.JSON),
    sa.Column("needs", sa.Text),
    sa.UniqueConstraint("task_id", "attempt", name="runs_by_task"),
    sa.Index("runs_by_state", "state"),
    sa.Index("runs_by_requester", "requester", "leased_at"),
    _partial("runs_one_live_per_task", "task_id", where="completed_at IS NULL", unique=True),
)

events = sa.Table(
    "events",
    metadata,
    sa.Column("task_id", sa.ForeignKey("tasks.id"), primary_key=True),
    sa.Column("id", sa.Text, primary_key=True),
    sa.Column("run_id", sa.Text, nullable=False),
    sa.Column("type", sa.Text, nullable=False),
    sa.Column("at", sa.Double, nullable=False),
    sa.Column("metadata", sa.JSON, nullable=False),
)

artifacts = sa.Table(
    "artifacts",
    metadata,
    sa.Column("id", sa.Text, primary_key=True),
    sa.Column("task_id", sa.ForeignKey("tasks.id"), nullable=False, index=True),
    sa.Column("run_id", sa.ForeignKey("runs.id"), nullable=False),
    sa.Column("kind", sa.Text, nullable=False),
    sa.Column("sha256", sa.Text, nullable=False),
    sa.Column("size", sa.BigInteger, nullable=False),
    sa.Column("created_at", sa.Double, nullable=False),
    sa.Column("content", sa.Text),  # If it is not a blob.
)

ledger = sa.Table(
    "ledger",
    metadata,
    sa.Column("id", _Serial, primary_key=True),
    sa.Column("task_id", sa.ForeignKey("tasks.id"), nullable=False, index=True),
    sa.Column("run_id", sa.ForeignKey("runs.id"), nullable=False),
    sa.Column("purpose", sa.Text, nullable=False),
    sa.Column("settled", sa.Boolean, nullable=False),
    sa.Column("micros", sa.BigInteger, nullable=False),
    sa.Column("input_tokens", sa.BigInteger, nullable=False),
    sa.Column("output_tokens", sa.BigInteger, nullable=False),
    sa.Column("at", sa.Double, nullable=False, index=True),
    sqlite_autoincrement=True,
)

approvals = sa.Table(
    "approvals",
    metadata,
    sa.Column("seq", _Serial, primary_key=True),
    sa.Column("id", sa.Text, nullable=False, unique=True),
    sa.Column("task_id", sa.ForeignKey("tasks.id"), nullable=False, index=True),
    sa.Column("status", sa.Text, nullable=False),
    sa.Column("digest", sa.Text, nullable=False),
    sa.Column("by", sa.Text),
    sa.Column("note", sa.Text, nullable=False),
    sa.Column("scope", sa.Text, nullable=False),
    sa.Column("created_at", sa.Double, nullable=False),
    sa.Column("expires_at", sa.Double, nullable=False),
    sa.Column("decided_at", sa.Double),
    sa.Column("ask", sa.JSON, nullable=False),
    sa.Column("threads", sa.JSON, nullable=False),
    _partial("approvals_one_open_per_task", "task_id", where="decided_at IS NULL", unique=True),
    _partial("approvals_by_deadline", "expires_at", where="decided_at IS NULL"),
)

nudges = sa.Table(
    "nudges",
    metadata,
    sa.Column("id", _Serial, primary_key=True),
    sa.Column("task_id", sa.ForeignKey("tasks.id"), nullable=False, index=True),
    sa.Column("author", sa.Text, nullable=False),
    sa.Column("text", sa.Text, nullable=False),
    sa.Column("at", sa.Double, nullable=False),
    sqlite_autoincrement=True,
)

marks = sa.Table(
    "marks",
    metadata,
    sa.Column("name", _Bytewise, primary_key=True),
    sa.Column("value", sa.Text, nullable=False),
)

pulls = sa.Table(
    "pulls",
    metadata,
    sa.Column("thread", sa.Text, primary_key=True),
    sa.Column("record", sa.JSON, nullable=False),
)

credentials = sa.Table(
    "credentials",
    metadata,
    sa.Column("id", sa.Text, primary_key=True),
    sa.Column("kind", sa.Text, nullable=False),
    sa.Column("owner", sa.Text, nullable=False),
    sa.Column("name", sa.Text, nullable=False),
    sa.Column("scopes", sa.JSON, nullable=False),
    sa.Column("digest", sa.Text, unique=True),
    sa.Column("secret", sa.Text),
    sa.Column("created_at", sa.Double, nullable=False),
    sa.Column("expires_at", sa.Double),
    sa.Column("revoked_at", sa.Double),
)

subscriptions = sa.Table(
    "subscriptions",
    metadata,
    sa.Column("id", sa.Text, primary_key=True),
    sa.Column("owner", sa.Text, nullable=False),
    sa.Column("task_id", sa.Text),
    sa.Column("url", sa.Text, nullable=False),
    sa.Column("secret", sa.Text),
    sa.Column("events", sa.JSON, nullable=False),
    sa.Column("failures", sa.Integer, nullable=False),
    sa.Column("created_at", sa.Double, nullable=False),
    sa.Column("disabled_at", sa.Double),
    sa.Index("subscriptions_by_task", "task_id", "owner"),
)

receipts = sa.Table(
    "receipts",
    metadata,
    sa.Column("key", sa.Text, primary_key=True),
    sa.Column("owner", sa.Text, nullable=False),
    sa.Column("fingerprint", sa.Text, nullable=False),
    sa.Column("task_id", sa.Text, index=True),
    sa.Column("answer", sa.JSON),
    sa.Column("created_at", sa.Double, nullable=False),
)

repositories = sa.Table(
    "repositories",
    metadata,
    sa.Column("key", sa.Text, primary_key=True),
    sa.Column("record", sa.JSON, nullable=False),
    sa.Column("used_at", sa.Double, nullable=False),
)

daily_totals = sa.Table(
    "daily_totals",
    metadata,
    sa.Column("repository", sa.Text, primary_key=True),
    sa.Column("day", sa.Integer, primary_key=True),  # Since 1970, in UTC.
    sa.Column("name", sa.Text, primary_key=True),
    sa.Column("amount", sa.BigInteger, nullable=False),
)

notes = sa.Table(
    "notes",
    metadata,
    sa.Column("id", _Serial, primary_key=True),
    sa.Column("repository", sa.Text, nullable=False, index=True),
    sa.Column("record", sa.JSON, nullable=False),
    sqlite_autoincrement=True,
)

campaigns = sa.Table(
    "campaigns",
    metadata,
    sa.Column("seq", _Serial, primary_key=True),
    sa.Column("id", sa.Text, nullable=False, unique=True),
    sa.Column("owner", sa.Text, nullable=False, index=True),
    sa.Column("created_at", sa.Double, nullable=False),
    sa.Column("completed_at", sa.Double, index=True),
    sa.Column("record", sa.JSON, nullable=False),
)

targets = sa.Table(
    "targets",
    metadata,
    sa.Column("campaign_id", sa.ForeignKey("campaigns.id"), primary_key=True),
    sa.Column("position", sa.Integer, primary_key=True),
    sa.Column("name", sa.Text, nullable=False),
    sa.Column("repository", sa.JSON),
    sa.Column("stage", sa.Text, nullable=False),
    sa.Column("skip", sa.Text),
    sa.Column("task_id", sa.Text, index=True),
)

schedules = sa.Table(
    "schedules",
    metadata,
    sa.Column("repository", sa.Text, primary_key=True),
    sa.Column("read_at", sa.Double, nullable=False),
    sa.Column("due_at", sa.Double, index=True),
    sa.Column("record", sa.JSON, nullable=False),
)

servers = sa.Table(
    "servers",
    metadata,
    sa.Column("name", sa.Text, primary_key=True),
    sa.Column("seen_at", sa.Double, nullable=False),
    sa.Column("setup", sa.JSON, nullable=False),
)

gauges = sa.Table(
    "gauges",
    metadata,
    sa.Column("name", sa.Text, primary_key=True),
    sa.Column("until", sa.Double, nullable=False),
    sa.Column("calls", sa.Integer, nullable=False),
)
