"""The `obligor` command. Each subcommand imports what it needs, so that --help answers at once."""

from typing import Annotated

import typer

cli = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None)


@cli.callback()
def _root() -> None:
    """Credit analytics: default probabilities, spreads and bond risk."""


@cli.command()
def serve(
    host: Annotated[str, typer.Option(help="The address to listen on.")] = "127.0.0.1",
    port: Annotated[int, typer.Option(min=0, max=65535, help="The port to listen on.")] = 8000,
    workers: Annotated[int, typer.Option(min=1, help="How many server processes to run.")] = 1,
) -> None:
    """Run the HTTP service."""
    from app.serve import serve

    serve(host, port, workers)


def main() -> None:
    cli(prog_name="obligor")
