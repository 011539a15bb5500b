"""Bonds, CDS and Vasicek rates."""
