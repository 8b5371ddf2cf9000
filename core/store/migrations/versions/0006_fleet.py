"""Notes, campaigns and schedules."""

import sqlalchemy as sa
from alembic import op

revision = "0006"
down_revision = "0005"

_SERIAL = sa.BigInteger().with_variant(sa.Integer, "sqlite")


def upgrade() -> None:
    op.create_table(
        "notes",
        sa.Column("id", _SERIAL, primary_key=True),
        sa.Column("repository", sa.Text(), nullable=False, index=True),
        sa.Column("record", sa.JSON(), nullable=False),
        sqlite_autoincrement=True,
    )
    op.create_table(
        "campaigns",
        sa.Column("seq", _SERIAL, primary_key=True),
        sa.Column("id", sa.Text(), nullable=False, unique=True),
        sa.Column("owner", sa.Text(), nullable=False, index=True),
        sa.Column("created_at", sa.Double(), nullable=False),
        sa.Column("completed_at", sa.Double(), index=True),
        sa.Column("record", sa.JSON(), nullable=False),
    )
    op.create_table(
        "targets",
        sa.Column("campaign_id", sa.Text(), sa.ForeignKey("campaigns.id"), primary_key=True),
        sa.Column("position", sa.Integer(), primary_key=True),
        sa.Column("name", sa.Text(), nullable=False),
        sa.Column("repository", sa.JSON()),
        sa.Column("stage", sa.Text(), nullable=False),
        sa.Column("skip", sa.Text()),
        sa.Column("task_id", sa.Text(), index=True),
    )
    op.create_table(
        "schedules",
        sa.Column("repository", sa.Text(), primary_key=True),
        sa.Column("read_at", sa.Double(), nullable=False),
        sa.Column("due_at", sa.Double(), index=True),
        sa.Column("record", sa.JSON(), nullable=False),
    )
