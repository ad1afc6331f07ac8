"""Investment rules: no I/O, clock, SQL or settings. Internal, like every Python name here."""
