"""What the product does, whichever way it is called. Private: the HTTP API is the public surface."""
