"""shorts export"""

from pathlib import Path

import click

from ss_bringup.console import options


@click.command()
@click.argument("folder", metavar="DIR", type=options.PATH)
@click.option("--format", type=click.Choice(["opensim"]), default="opensim", expose_value=False, help="Whose files.")
@click.option("--out", type=options.PATH, required=True, help="Folder for the exported files.")
@click.option(
    "--knee-flexion",
    type=click.Choice(["negative", "positive"]),
    default="negative",
    show_default=True,
    help="The sign of a bent knee in your model: negative in gait2392, positive in Rajagopal's.",
)
@options.overwrite
def command(folder: Path, out: Path, knee_flexion: str, overwrite: bool) -> None:
    """Export the results in DIR to OpenSim.

    Writes joint_angles.mot under OpenSim's coordinate names, and orientations.sto for OpenSense. The orientations are
    the sensors' own if the results were made --with orientations, and otherwise follow from the joint angles.

    \b
    Example:
      shorts export results --format opensim --out opensim
    """
    from ss_bringup.export.opensim import export

    for line in export(folder, out, positive_knee=knee_flexion == "positive", overwrite=overwrite):
        click.echo(line)
