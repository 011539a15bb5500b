"""The operations of each model. Each module or folder here has an `OPERATIONS`, which the catalog lists."""
