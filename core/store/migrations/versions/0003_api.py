"""Credentials, subscriptions and receipts, and what lists of tasks are filtered by."""

import sqlalchemy as sa
from alembic import op

revision = "0003"
down_revision = "0002"


def upgrade() -> None:
    op.create_table(
        "credentials",
        sa.Column("id", sa.Text(), primary_key=True),
        sa.Column("kind", sa.Text(), nullable=False),
        sa.Column("owner", sa.Text(), nullable=False),
        sa.Column("name", sa.Text(), nullable=False),
        sa.Column("scopes", sa.JSON(), nullable=False),
        sa.Column("digest", sa.Text(), unique=True),
        sa.Column("secret", sa.Text()),
        sa.Column("created_at", sa.Double(), nullable=False),
        sa.Column("expires_at", sa.Double()),
        sa.Column("revoked_at", sa.Double()),
    )
    op.create_table(
        "subscriptions",
        sa.Column("id", sa.Text(), primary_key=True),
        sa.Column("owner", sa.Text(), nullable=False),
        sa.Column("task_id", sa.Text()),
        sa.Column("url", sa.Text(), nullable=False),
        sa.Column("secret", sa.Text()),
        sa.Column("events", sa.JSON(), nullable=False),
        sa.Column("failures", sa.Integer(), nullable=False),
        sa.Column("created_at", sa.Double(), nullable=False),
        sa.Column("disabled_at", sa.Double()),
    )
    op.create_index("subscriptions_by_task", "subscriptions", ["task_id", "owner"])
    op.create_table(
        "receipts",
        sa.Column("key", sa.Text(), primary_key=True),
        sa.Column("owner", sa.Text(), nullable=False),
        sa.Column("fingerprint", sa.Text(), nullable=False),
        sa.Column("task_id", sa.Text(), index=True),
        sa.Column("answer", sa.JSON()),
        sa.Column("created_at", sa.Double(), nullable=False),
    )
    op.add_column("artifacts", sa.Column("content", sa.Text()))
    op.add_column("runs", sa.Column("needs", sa.Text()))
    for name in ("owner", "repository_name", "labels"):
        op.add_column("tasks", sa.Column(name, sa.Text()))
    op.add_column("tasks", sa.Column("purged_at", sa.Double()))

    columns = (sa.column(name, sa.Text) for name in ("owner", "requester", "repository_name"))
    tasks = sa.table("tasks", sa.column("order", sa.JSON), *columns)
    repository = tasks.c.order["subject", "repository", "name"].as_string()
    lower = sa.func.lower
    op.execute(
        tasks.update().values(owner=lower(tasks.c.requester), repository_name=lower(repository))
    )
    op.create_index("tasks_by_owner", "tasks", ["owner", "seq"])
    op.create_index("tasks_by_status", "tasks", ["status", "owner", "seq"])
    op.create_index("tasks_by_repository", "tasks", ["repository_name", "owner", "seq"])
    op.create_index("tasks_by_ending", "tasks", ["completed_at"])
