"""Tables and the queries on them. Private: the HTTP API is the public surface."""
