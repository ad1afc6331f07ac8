"""Brings the schema to the revision that this code needs, and never touches a newer one."""

from importlib.resources import files

from sqlalchemy import Connection

from adapters.postgres.database import Database
from domain.errors import SwarmfolioError

REVISIONS = ("0001",)
_MIGRATION_LOCK = 0x5357_4D46


def stored_revision(connection: Connection) -> str | None:
    if connection.exec_driver_sql("SELECT to_regclass('books.alembic_version')").scalar() is None:
        return None
    revision = connection.exec_driver_sql("SELECT version_num FROM books.alembic_version").scalar()
    if revision is not None and revision not in REVISIONS:
        raise SwarmfolioError(
            f"the database has schema revision {revision}, newer than this release's "
            f"{REVISIONS[-1]}, and was left untouched; upgrade Swarmfolio"
        )
    return revision if revision is None else str(revision)


def migrate(database: Database, target: str = REVISIONS[-1]) -> bool:
    """Whether anything had to be done. Replicas queue on a lock; a failure changes nothing."""
    with database.transaction() as connection:
        if stored_revision(connection) == target:
            return False
    with database.transaction() as connection:
        connection.exec_driver_sql(f"SELECT pg_advisory_xact_lock({_MIGRATION_LOCK})")
        # Creating the schema also refreshes this session's view of what the last holder made.
        connection.exec_driver_sql("CREATE SCHEMA IF NOT EXISTS books")
        if stored_revision(connection) == target:
            return False
        from alembic import command
        from alembic.config import Config

        config = Config(attributes={"connection": connection})
        config.set_main_option("script_location", str(files("migrations")).replace("%", "%%"))
        command.upgrade(config, target)
    return True
