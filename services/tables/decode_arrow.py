"""A script that turns a Parquet or Arrow file on standard input into sound Arrow pieces on standard output.

It runs apart because polars trusts the lengths in a file, and a corrupt one aborts the process. It writes a line with
the table's rows and columns, then each piece after a line with its length.
"""

import sys

import polars as pl

PIECE_ROWS = 100_000


def main(format: str, most_rows: int) -> None:
    body, out = sys.stdin.buffer.read(), sys.stdout.buffer
    if format == "ARROW_STREAM":
        table = pl.read_ipc_stream(body, n_rows=most_rows + 1).lazy()
    else:
        table = pl.scan_parquet(body) if format == "PARQUET" else pl.scan_ipc(body)
    rows = table.select(pl.len()).collect().item()  # from the file's own index, before anything is unpacked
    out.write(b"%d %d\n" % (rows, len(table.collect_schema())))
    out.flush()
    table = table.cast({pl.Categorical: pl.String, pl.Enum: pl.String})
    unpacked = start = 0
    size = 1000  # a first taste, as a small file can hold a long text a million times
    while start < max(rows, 1):
        cells = table.slice(start, size).collect()
        piece = cells.write_ipc(None).getbuffer()
        out.writelines([b"%d\n" % len(piece), piece])
        out.flush()
        unpacked += int(cells.estimated_size())
        start += size
        size = max(100, min(PIECE_ROWS, 2**25 * start // (unpacked + 1)))


if __name__ == "__main__":
    main(sys.argv[1], int(sys.argv[2]))
