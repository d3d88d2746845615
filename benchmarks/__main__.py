"""Run benchmarks, each in a process of its own on one thread, and print one table."""

import os
import sys
import traceback
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import click
from rich.console import Console
from rich.table import Table
from rich.text import Text

from benchmarks.harness import Skipped, measure

NAMES = sorted(
    path.stem.removeprefix("bench_") for path in Path(__file__).parent.glob("bench_*.py")
)
THREAD_POOLS = ("OMP", "OPENBLAS", "MKL", "NUMBA")
ONE_THREAD = {f"{pool}_NUM_THREADS": "1" for pool in THREAD_POOLS} | {"VECLIB_MAXIMUM_THREADS": "1"}


@click.command()
@click.argument("names", nargs=-1, type=click.Choice(NAMES))
def main(names: tuple[str, ...]) -> None:
    """Run the benchmarks named, or all. The exit status is 1 if any fails or misses its target."""
    os.environ.update(ONE_THREAD)
    console = Console(width=None if sys.stdout.isatty() else 140)
    table = Table("Benchmark", "Figure", "Measured", "Target", "Result", "Detail")
    passed = True
    for name in names or NAMES:
        try:
            with console.status(name), ProcessPoolExecutor(1, get_context("spawn")) as process:
                figures = process.submit(measure, name).result()
        except Skipped as reason:
            table.add_row(name, "", "", "", "[yellow]skipped", Text(str(reason)))
        except Exception as error:  # one broken benchmark must not cost the others' figures
            traceback.print_exception(error)
            table.add_row(name, "", "", "", "[red]failed", Text(str(error)))
            passed = False
        else:
            for figure in figures:
                verdict = "[red]missed" if not figure.met else "[green]met" if figure.target else ""
                measured = figure.show(figure.value)
                what, detail = Text(figure.what), Text(figure.detail)
                table.add_row(name, what, measured, figure.target, verdict, detail)
                passed = passed and figure.met
    console.print(table)
    sys.exit(0 if passed else 1)


if __name__ == "__main__":
    main()
