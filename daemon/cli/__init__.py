"""The `swarmfolio` command."""
