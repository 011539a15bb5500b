"""Jobs: calls that are stored, cut into chunks, and computed by whichever worker is free.

`prepare` checks a call and cuts it up, `manager` stores it and reports on it, `runner` leases chunks and has `compute`
work them out, and `results` puts the answer together. `storage_format` is what they keep. Where there are
workers, `dispatcher` sends each chunk through the `broker` to their runners.
"""
