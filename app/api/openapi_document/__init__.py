"""The OpenAPI document as it is published, and its page."""
