"""Open a model by its file or its name."""

from pathlib import Path

from markov.examples import locate
from markov.model.build import define
from markov.model.definition import Definition
from markov.model.yaml_file import read_yaml


def read_definition(model: str | Path) -> Definition:
    return define(*read_yaml(locate(model)))
