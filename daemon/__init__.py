"""Use cases, the scheduler, settings, the command line and the web server."""
