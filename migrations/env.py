"""Run by Alembic, on the connection and in the transaction that `migrate` holds."""

from alembic import context

context.configure(connection=context.config.attributes["connection"], version_table_schema="books")
context.run_migrations()
