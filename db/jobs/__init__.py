"""Jobs, their chunks and their bytes. The database is the only record of a job, and its clock the only clock.

A transaction that locks both a chunk and its job takes the chunk first.
"""
