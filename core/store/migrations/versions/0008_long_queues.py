"""Indexes with which claiming a job takes no longer from a long queue."""

import sqlalchemy as sa
from alembic import op

revision = "0008"
down_revision = "0007"


def upgrade() -> None:
    for queue in ("inbox", "outbox"):
        if op.get_bind().dialect.name == "postgresql":
            op.alter_column(queue, "lane", type_=sa.Text(collation="C"))
        for name, column, where in (
            ("claimed", "lane", sa.text("claimed_by IS NOT NULL")),
            ("due", "due_at", sa.text("completed_at IS NULL")),
        ):
            op.create_index(
                f"{queue}_{name}", queue, [column], sqlite_where=where, postgresql_where=where
            )
