"""What a request passes before its route. `application` sets their order."""
