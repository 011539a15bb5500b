"""What is wrong with an input, and how that is said: errors, columns, checks and validation."""
