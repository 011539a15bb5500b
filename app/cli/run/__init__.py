"""`obligor run`."""
