"""What the daemon does, written against the ports alone."""
