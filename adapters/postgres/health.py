"""What `doctor` asks of the database."""

from dataclasses import dataclass

from adapters.postgres.database import Database
from adapters.postgres.schema import REVISIONS, stored_revision


@dataclass(frozen=True)
class DatabaseHealth:
    version: str
    durable: bool
    migrated: bool
    owns_ledger: bool
    undelivered: int


def examine(database: Database) -> DatabaseHealth:
    with database.transaction(snapshot=True) as connection:
        migrated = stored_revision(connection) == REVISIONS[-1]
        version, durable, owns_ledger = connection.exec_driver_sql(
            "SELECT current_setting('server_version'),"
            " 'off' NOT IN (current_setting('fsync'), current_setting('synchronous_commit')),"
            " EXISTS (SELECT FROM pg_class WHERE oid = to_regclass('books.entries')"
            " AND pg_has_role(relowner, 'MEMBER'))"
        ).one()
        failing = "SELECT count(*) FROM books.outbox WHERE outcome = 'pending' AND attempts > 0"
        undelivered = connection.exec_driver_sql(failing).scalar_one() if migrated else 0
    return DatabaseHealth(version, durable, migrated, owns_ledger, undelivered)
