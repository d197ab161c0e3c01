"""shorts compare"""

from pathlib import Path

import click

from ss_bringup.console import options


@click.command()
@click.argument("folders", metavar="DIR...", nargs=-1, required=True, type=options.PATH)
@click.option("--out", type=options.PATH, default="comparison", show_default=True, help="A folder, or a .html file.")
@options.overwrite
def command(folders: tuple[Path, ...], out: Path, overwrite: bool) -> None:
    """Put several results on one page and in one table.

    Several athletes stand side by side; one athlete's sessions are shown over time, in the order given. The page is
    compare.html in the folder --out, or the file --out itself, and the table is the .csv beside it.

    \b
    Examples:
      shorts compare match --out squad
      shorts compare week1 week2 week3 --out zoe.html
    """
    from ss_core.storage.files import cannot_write, refuse_overwrite
    from ss_viz.report.comparison import write_comparison
    from ss_viz.report.results import read_all

    page = out.with_suffix(".html") if out.suffix.lower() in (".html", ".csv") else out / "compare.html"
    table = page.with_suffix(".csv")
    for file in (page, table):
        refuse_overwrite(file, overwrite)
    sessions = read_all(folders)
    try:
        page.parent.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise cannot_write(page.parent, error) from error
    write_comparison(sessions, page, table)
    click.echo(f"Page   {page}\nTable  {table}")
