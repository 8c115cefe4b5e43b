"""The model file's keys as a JSON Schema, which editors use to complete and check them."""

import json

from pydantic.json_schema import GenerateJsonSchema

from markov.model.schema import Spec

FILE_NAME = "model.schema.json"


def json_schema() -> str:
    dialect = {"$schema": GenerateJsonSchema.schema_dialect}
    return json.dumps(dialect | Spec.model_json_schema() | {"title": "markov model"}, indent=2)
