"""The files of an upload, what its batch still lacks, and the words that a job is found by."""

import sqlalchemy as sa
from alembic import op

revision = "0005"
down_revision = "0004"

_ROWS_AT_ONCE = 2000


def _owner(name: str, target: str) -> sa.Column[str]:
    return sa.Column(name, sa.String, sa.ForeignKey(target, ondelete="CASCADE"), primary_key=True)


def upgrade() -> None:
    op.add_column("batches", sa.Column("missing", sa.JSON))
    op.create_table(
        "uploads",
        _owner("batch_id", "batches.id"),
        sa.Column("revision", sa.Integer, nullable=False),
        sa.Column("data", sa.LargeBinary, nullable=False),
    )
    op.create_table(
        "uploaded_files",
        _owner("batch_id", "batches.id"),
        sa.Column("digest", sa.String, primary_key=True),
        sa.Column("data", sa.LargeBinary, nullable=False),
    )
    keywords = op.create_table("keywords", _owner("job_id", "jobs.id"), sa.Column("text", sa.Text, nullable=False))

    names = (sa.column(name, sa.String) for name in ("id", "name", "file"))
    documents = (sa.column(name, sa.JSON) for name in ("parts", "run"))
    jobs, last = sa.table("jobs", sa.column("seq", sa.BigInteger), *names, *documents), -1
    following = sa.select(jobs).order_by(jobs.c.seq).limit(_ROWS_AT_ONCE)
    while rows := op.get_bind().execute(following.where(jobs.c.seq > last)).all():
        words = ([row.name, row.file or "", *(row.parts or ()), (row.run or {}).get("label", "")] for row in rows)
        texts = ("\n".join(filter(None, each)).casefold() for each in words)
        op.bulk_insert(keywords, [{"job_id": row.id, "text": text} for row, text in zip(rows, texts, strict=True)])
        last = rows[-1].seq
