"""The command line. Each command is a module here with `main(argv) -> int`, imported only when it runs."""

from multibribery.pipeline.cli.dispatch import main

__all__ = ["main"]
