"""The first schema. Released migrations and their SQL never change; add a new one instead."""

from importlib.resources import files

from alembic import op

revision = "0001"
down_revision = None


def upgrade() -> None:
    for part in ("tables", "guards", "audit", "measures"):
        script = (files("migrations") / "sql" / f"0001_{part}.sql").read_text(encoding="utf-8")
        op.get_bind().exec_driver_sql(script.replace("%", "%%"))
