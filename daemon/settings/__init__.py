"""The configuration file and its overrides from the environment."""
