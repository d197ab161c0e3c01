"""shorts analyze"""

from pathlib import Path
from typing import Any

import click

from ss_bringup.console import options


@click.command("analyze")
@click.argument("input_path", metavar="INPUT", type=options.PATH)
@options.out_folder
@click.option("--causal", is_flag=True, help="Never look ahead: give what the live graph gives.")
@options.source
@options.stages
def command(out: Path, overwrite: bool, causal: bool, **given: Any) -> None:
    """Analyze a recording, without ROS.

    INPUT is a file, a folder of per-sensor files, or a bag.

    \b
    Examples:
      shorts analyze session.csv --out results
      shorts analyze xsens/ --map B91=pelvis --map C45=thigh_l --map C3C=thigh_r --out results
    """
    from ss_bringup.console import terminal
    from ss_bringup.offline.pipeline import analyze

    config = options.config_from(**given)
    with terminal.progress() as show:
        folders = analyze(config, out, causal=causal, overwrite=overwrite, on_progress=show)
    for folder in folders:
        terminal.print_summary(folder)
