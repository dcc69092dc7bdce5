"""The command ``lefschetz-periods``.

A subcommand is a module whose ``register`` adds its parser and names the function to run. Sage is
loaded only inside that function, so that ``--help`` answers at once.
"""

from lefschetz_periods.cli.command import main

__all__ = ["main"]
