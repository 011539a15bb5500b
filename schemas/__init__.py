"""Each field's unit, bounds, description and example. Private: the HTTP API is the public surface."""
