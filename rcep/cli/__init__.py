"""The ``rcep`` command. Each subcommand has a file, and a line below with its example."""

from __future__ import annotations

from collections.abc import Sequence
from importlib import metadata
from typing import Annotated

import typer

from rcep.cli.compare import compare
from rcep.cli.compress import compress
from rcep.cli.console import reporting
from rcep.cli.decompress import decompress
from rcep.cli.demo import demo
from rcep.cli.examples import examples
from rcep.cli.fit import fit
from rcep.cli.solve import solve


def _shown(*examples: str) -> str:
    """Return the end of a help page. The backspace keeps its lines from being refilled."""
    return "\n  rcep ".join([f"\b\nExample{'s' * (len(examples) > 1)}:", *examples])


app = typer.Typer(
    epilog=_shown("examples rcep-examples", "fit rcep-examples/sunspots.csv --order 4"),
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
app.command(
    epilog=_shown(
        "fit sunspots.csv --order 4 --plot spectrum.png",
        "fit sunspots.csv --method arma --order 2 --output model.json",
        "fit weather.csv --column wind --na-value -99.99 --missing skip",
    )
)(fit)
app.command(epilog=_shown("solve problem.json --solver clarabel --form primal"))(solve)
app.command(epilog=_shown("compare problem.json --solver newton --solver clarabel"))(compare)
app.command(epilog=_shown("demo"))(demo)
app.command(epilog=_shown("compress phantom.png phantom.rcep --bytes 1k"))(compress)
app.command(epilog=_shown("decompress phantom.rcep restored.png"))(decompress)
app.command(epilog=_shown("examples rcep-examples"))(examples)


def _show_version(asked: bool) -> None:
    if asked:
        print(f"rcep {metadata.version('rcep')}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version and exit.")
    ] = False,
) -> None:
    """Rational covariance extension: from samples or moments to a certified spectrum."""


def main(args: Sequence[str] | None = None) -> None:
    """Run the command and exit with its status."""
    with reporting():
        app(args, prog_name="rcep")
