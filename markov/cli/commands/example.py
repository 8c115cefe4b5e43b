"""`markov example`."""

from pathlib import Path
from typing import Annotated

from typer import Argument


def example(
    name: Annotated[str | None, Argument(metavar="[NAME]", help="The example to copy.")] = None,
    folder: Annotated[
        Path | None, Argument(metavar="[DIR]", help="Where to copy it. [default: NAME]")
    ] = None,
) -> None:
    """List the examples, or copy one out to edit."""
    from markov.examples import copy_example, examples
    from markov.model.yaml_file import read_yaml

    if name is not None:
        print(f"Copied. Edit it, then: markov run {copy_example(name, folder or Path(name))}")
        return
    found = examples()
    width = max(map(len, found))
    for label, path in found.items():
        print(f"{label:{width}}  {read_yaml(path)[0]['name']}")


COMMANDS = {"example": example}
