"""The outside world: Postgres, files, networks, calendars and executors."""
