"""The command line: it parses, calls the library and prints."""

import io
import os
import sys
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import click

from rfcat import __version__, parameters, plugins, printing
from rfcat.api import Catalog
from rfcat.catalog.queries import named_queries
from rfcat.errors import RfcatError
from rfcat.recipe import RECIPE_FILE, Recipe
from rfcat.results import DEFAULT_LABEL

FILE = click.Path(dir_okay=False, path_type=Path)
PATH = click.Path(path_type=Path)


class Commands(click.Group):
    """Lists commands in the order of the work, and shows a user's mistake without a traceback."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(self.commands)

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except BrokenPipeError:
            raise
        except (RfcatError, OSError) as error:
            if os.environ.get("RFCAT_DEBUG"):
                raise
            raise click.ClickException(str(error)) from None


class PluginCommand(click.Command):
    """A command whose help lists a family of plug-ins, or the parameters of the one named."""

    def __init__(self, *args: Any, family: plugins.Family, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.family = family

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        ctx.meta["words"] = list(args)
        return super().parse_args(ctx, args)

    def format_epilog(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        files = plugins.Plugins([Path.cwd()]).files(self.family)
        name = next((word for word in ctx.meta.get("words", ()) if word in files), None)
        if name is None or self.family == "products":
            with formatter.section({"ingest": "Kinds"}.get(self.family, self.family.title())):
                formatter.write_dl([(key, plugins.summary(file)) for key, file in files.items()])
            return
        module = plugins.load(files[name])
        with formatter.section(name):
            formatter.write_text(module.__doc__ or "")
        if described := parameters.describe(module.Parameters):
            with formatter.section("Parameters for --set, with their defaults"):
                formatter.write_dl([(f"{key}={value}", text) for key, value, text in described])


class QueryCommand(click.Command):
    def format_epilog(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        with formatter.section("Named queries"):
            formatter.write_dl(
                (name, query.title + "".join(f" [{key}]" for key in query.parameters))
                for name, query in named_queries().items()
            )


def _pairs(ctx: click.Context, option: click.Parameter, given: Sequence[str]) -> dict[str, str]:
    for pair in given:
        if "=" not in pair:
            raise click.BadParameter(f"write KEY=VALUE, not {pair!r}")
    return {key.strip(): value for key, _, value in (pair.partition("=") for pair in given)}


def _settings_option(meaning: str) -> Callable[[Any], Any]:
    return click.option(
        "--set", "settings", multiple=True, metavar="KEY=VALUE", callback=_pairs, help=meaning
    )


db_option = click.option(
    "--db", type=FILE, envvar="RFCAT_DB", help="The catalogue.  [default: $RFCAT_DB, catalog.db]"
)
jobs_option = click.option(
    "--jobs", "-j", type=click.IntRange(1), metavar="N", help="How many at once.  [default: cores]"
)
release_option = click.option("--release", metavar="NAME", help="Read as of this release.")


def _catalog(db: Path | None, **options: Any) -> Catalog:
    def show(report: Any) -> None:
        click.echo("\n".join(report.lines()))
        for line in report.errors():
            click.echo(line, err=True)

    return Catalog(db, progress=True, on_report=show, **options)


@click.group(cls=Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="rfcat")
def main() -> None:
    """A versioned SQLite catalogue of crustal structure, from waveforms to maps."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")  # an ASCII terminal has no κ


@main.command()
@click.argument("folder", metavar="DIR", type=PATH)
@click.option(
    "--from",
    "start",
    type=click.Choice(["south-china", "nothing"]),
    default="south-china",
    show_default=True,
    help="The data to start with.",
)
@click.option("--empty", is_flag=True, help="The same as --from nothing.")
@db_option
def init(folder: Path, start: str, empty: bool, db: Path | None) -> None:
    """Start a study: a recipe, a Makefile and map scripts to edit."""
    from rfcat.study import create

    for kept in create(folder, with_data=start == "south-china" and not empty, catalog=db):
        click.echo(f"{kept} was there already, and is left as it is.")
    click.echo(f"Started a study in {folder}. Edit {RECIPE_FILE} there, and run `make products`.")


@main.command()
@click.argument("recipe", type=PATH, default=RECIPE_FILE)
@db_option
@jobs_option
def build(recipe: Path, db: Path | None, jobs: int | None) -> None:
    """Ingest and run whatever is out of date.

    Without --db, the catalogue is the one that the recipe names, or catalog.db beside it.
    """
    reports = _catalog(db or Recipe(recipe).catalog).build(recipe, jobs=jobs)
    if not reports:
        click.echo("The recipe lists no data yet.")
    sys.exit(any(report.went_wrong for report in reports))


@main.command(cls=PluginCommand, family="ingest")
@click.argument("kind")
@click.argument("paths", metavar="PATH...", type=PATH, nargs=-1, required=True)
@click.option("--source", metavar="NAME", help="Whom to credit.  [default: the path's name]")
@click.option("--citation", metavar="TEXT", help="How to cite the source.")
@click.option("--origin", type=click.Choice(["published", "computed", "synthetic"]))
@_settings_option("A parameter; `rfcat ingest KIND --help` lists them.")
@db_option
def ingest(kind: str, paths: Sequence[Path], db: Path | None, **options: Any) -> None:
    """Bring files or folders into the catalogue.

    A bad file is named and left out. The exit status is 1 only if none could be used.
    """
    reports = _catalog(db).ingest(kind, *paths, **options)
    sys.exit(all(report.went_wrong for report in reports))


@main.command(cls=PluginCommand, family="steps")
@click.argument("step")
@click.option("--station", "stations", multiple=True, metavar="CODE", help="Only this station.")
@_settings_option("A parameter; `rfcat run STEP --help` lists them.")
@click.option("--label", default=DEFAULT_LABEL, metavar="NAME", help="Keep beside other results.")
@jobs_option
@db_option
def run(step: str, db: Path | None, **options: Any) -> None:
    """Run a step, after bringing the steps before it up to date."""
    reports = _catalog(db).run(step, **options)
    sys.exit(any(report.went_wrong for report in reports))


@main.command(cls=QueryCommand)
@click.argument("sql", metavar="SQL|NAME")
@click.option("--csv", "form", flag_value="csv", help="Print CSV.")
@click.option("--json", "form", flag_value="json", help="Print a list of objects.")
@_settings_option("The value of :KEY in the query.")
@release_option
@db_option
def query(
    sql: str, form: str | None, settings: dict[str, str], release: str | None, db: Path | None
) -> None:
    """Print the result of SQL, of a named query, or a whole view."""
    printers = {"csv": printing.print_csv, "json": printing.print_json}
    show = printers.get(form or "", printing.print_table)
    show(*Catalog(db, release=release).table(sql, **settings))


@main.command()
@db_option
def status(db: Path | None) -> None:
    """Show what the catalogue holds and what is out of date."""
    catalog = Catalog(db)
    found = catalog.status()
    click.echo(f"{found.title or 'Catalogue'}: {catalog.path}")
    printing.print_rows([{"view": name, "rows": n} for name, n in found.views.items() if n])
    for rows in (found.sources, found.steps, found.releases):
        printing.print_rows(rows)


@main.command(cls=PluginCommand, family="products")
@click.argument("names", metavar="[NAME]...", nargs=-1)
@click.option("--out", type=PATH, default="build/products", show_default=True, metavar="DIR")
@_settings_option("A map setting, over the recipe's.")
@release_option
@jobs_option
@db_option
def products(names: Sequence[str], release: str | None, db: Path | None, **options: Any) -> None:
    """Draw the maps and figures that are out of date."""
    outcomes = _catalog(db, release=release).products(*names, **options)
    sys.exit(any(outcome.went_wrong for outcome in outcomes))


@main.command()
@click.argument("others", metavar="[OTHER_DB]...", type=FILE, nargs=-1)
@click.option("--port", type=click.IntRange(0, 65535), default=8001, show_default=True, metavar="N")
@db_option
def serve(others: Sequence[Path], port: int, db: Path | None) -> None:
    """Browse the catalogue in Datasette, read-only, on 127.0.0.1."""
    Catalog(db).serve(port, others=others)


@main.command()
@click.argument("name")
@click.option("--note", metavar="TEXT", help="What this release is.")
@db_option
def release(name: str, note: str | None, db: Path | None) -> None:
    """Name the current results, to query and draw them again later."""
    click.echo(f"Release {name} holds {Catalog(db).release(name, note)} runs.")


@main.command()
@db_option
def doctor(db: Path | None) -> None:
    """Check the installation and the catalogue, and say how to mend them."""
    from rfcat.doctor import examine

    findings = examine(Catalog(db))
    for finding in findings:
        click.echo(str(finding))
    sys.exit(any(finding.state == "problem" for finding in findings))
