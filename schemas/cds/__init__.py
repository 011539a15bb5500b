"""Standard CDS contracts and their hazard curves."""
