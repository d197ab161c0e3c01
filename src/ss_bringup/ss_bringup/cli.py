"""The `shorts` command."""

import importlib
import os
import pkgutil
import sys

import click

from ss_bringup import commands
from ss_core import __version__
from ss_core.errors import InputError


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return sorted(module.name.replace("_", "-") for module in pkgutil.iter_modules(commands.__path__))

    def get_command(self, ctx: click.Context, name: str) -> click.Command | None:
        if name not in self.list_commands(ctx):
            return None
        return importlib.import_module(f"{commands.__name__}.{name.replace('-', '_')}").command


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110})
@click.version_option(__version__, prog_name="Sensor Shorts")
def shorts() -> None:
    """Wearable motion capture for football: IMUs in; joint angles, activities and load out.

    \b
    Examples:
      shorts demo
      shorts inspect recording/
      shorts analyze recording/ --out results
      shorts live --config team.yaml --out match
    """


def main() -> None:
    # The arrays are small: threads in the linear algebra would only spin, and take the cores from the other nodes.
    for name in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS"):
        os.environ.setdefault(name, "1")
    try:
        shorts(prog_name="shorts")
    except InputError as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(2)
    except OSError as error:
        if error.filename is None:
            raise
        print(f"Error: {error.filename}: {error.strerror}. Check the path and its permissions.", file=sys.stderr)
        sys.exit(2)


if __name__ == "__main__":
    main()
