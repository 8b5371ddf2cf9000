"""The servers that share a database, and the rate limits that they share."""

import sqlalchemy as sa
from alembic import op

revision = "0007"
down_revision = "0006"


def upgrade() -> None:
    op.create_table(
        "servers",
        sa.Column("name", sa.Text(), primary_key=True),
        sa.Column("seen_at", sa.Double(), nullable=False),
        sa.Column("setup", sa.JSON(), nullable=False),
    )
    op.create_table(
        "gauges",
        sa.Column("name", sa.Text(), primary_key=True),
        sa.Column("until", sa.Double(), nullable=False),
        sa.Column("calls", sa.Integer(), nullable=False),
    )
    if op.get_bind().dialect.name == "postgresql":
        op.alter_column("marks", "name", type_=sa.Text(collation="C"))
