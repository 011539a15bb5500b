"""The `obligor` command. Each subcommand imports what it needs, so that --help answers at once."""

import sys
from pathlib import Path
from typing import Annotated

import typer

cli = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None)


def _print_version(wanted: bool) -> None:
    if wanted:
        from obligor import __version__

        typer.echo(__version__)
        raise typer.Exit


@cli.callback()
def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Print the version and exit.")
    ] = False,
) -> None:
    """Credit analytics: default probabilities, spreads and bond risk."""


@cli.command()
def serve(
    host: Annotated[str, typer.Option(help="The address to listen on.")] = "127.0.0.1",
    port: Annotated[int, typer.Option(min=0, max=65535, help="The port to listen on.")] = 8000,
    workers: Annotated[int, typer.Option(min=1, help="How many server processes to run.")] = 1,
    allow_no_keys: Annotated[
        bool,
        typer.Option(
            "--allow-no-keys", envvar="OBLIGOR_ALLOW_NO_KEYS", help="Listen beyond loopback without OBLIGOR_API_KEYS."
        ),
    ] = False,
) -> None:
    """Run the HTTP service."""
    from app.cli.serve import serve

    serve(host, port, workers, allow_no_keys=allow_no_keys)


@cli.command()
def worker(
    concurrency: Annotated[int | None, typer.Option(min=1, help="How many chunks to work on at once.")] = None,
    queues: Annotated[str, typer.Option(help="The queues to work on, between commas.")] = "jobs,analyses",
    metrics_port: Annotated[
        int | None, typer.Option(min=1, max=65535, help="Serve Prometheus metrics on this port.")
    ] = None,
    metrics_host: Annotated[str, typer.Option(help="The address to serve them on. They need no key.")] = "127.0.0.1",
) -> None:
    """Work on jobs. Needs the server's OBLIGOR_DATABASE_URL, and its OBLIGOR_REDIS_URL or OBLIGOR_BROKER_URL."""
    from app.cli.worker import run_worker
    from db.jobs.tables import Queue

    try:
        chosen = sorted({Queue(name.strip()) for name in queues.split(",")})
    except ValueError:
        raise typer.BadParameter(f"Choose from {', '.join(Queue)}.", param_hint="--queues") from None
    run_worker(concurrency, chosen, (metrics_host, metrics_port) if metrics_port else None)


@cli.command()
def migrate() -> None:
    """Bring the database up to this version."""
    from app.database import migrate_command

    migrate_command()


@cli.command(name="list")
def list_operations() -> None:
    """Name everything that `run` can run."""
    from services.catalog import OPERATIONS

    for name, operation in OPERATIONS.items():
        typer.echo(f"{name:28}{operation.summary}")


@cli.command(context_settings={"allow_extra_args": True, "ignore_unknown_options": True})
def run(
    context: typer.Context,
    name: Annotated[str, typer.Argument(metavar="NAME", help="Such as merton/calibrate; `obligor list` names all.")],
    file: Annotated[str, typer.Argument(metavar="FILE", help="A table or a JSON object; - for standard input.")],
    output: Annotated[
        Path | None, typer.Option("--output", "-o", help="Write here: .csv, .json, .xlsx, .parquet or .arrow.")
    ] = None,
    format: Annotated[
        str | None, typer.Option(help="csv, json, xlsx, parquet or arrow, where no file name says.")
    ] = None,
    url: Annotated[str | None, typer.Option(help="Run as a job on this server, not locally.")] = None,
    api_key: Annotated[str | None, typer.Option(envvar="OBLIGOR_API_KEY", help="The server's API key.")] = None,
) -> None:
    """Run a calculation or an analysis on a file.

    Any query option of the route may follow FILE, as in --rate 0.04 --percent equity_vol.
    A curve or a set of coefficients may come from a file, as in --coefficients @fit.json.

    \b
    Exit codes:
      0  done
      1  the input was refused, or the run failed
      2  the command is wrong
      3  done, but some rows failed
      4  the server cannot be reached, or refused the key
    """
    from app.cli.run.command import run_command

    raise typer.Exit(run_command(name, file, context.args, output, format, url, api_key))


def main() -> None:
    from pydantic import ValidationError

    try:
        cli(prog_name="obligor")
    except ValidationError as error:
        if error.title != "Settings":
            raise
        sys.exit("\n".join(f"OBLIGOR_{'_'.join(map(str, e['loc'])).upper()}: {e['msg']}." for e in error.errors()))
