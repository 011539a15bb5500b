"""Histories of firms as vendors lay them out. Each is declared in `known.py`, and `arrange.py` applies them."""
