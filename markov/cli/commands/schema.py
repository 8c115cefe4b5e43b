"""`markov schema`."""


def schema() -> None:
    """Print the model file's JSON Schema, for completion in editors."""
    from markov.model.json_schema import json_schema

    print(json_schema())


COMMANDS = {"schema": schema}
