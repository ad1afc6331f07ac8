"""Ways for orders and alerts to leave the daemon: files, webhooks and notifications."""
