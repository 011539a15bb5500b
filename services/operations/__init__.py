"""How an operation is declared, called and cached, whichever model it belongs to."""
