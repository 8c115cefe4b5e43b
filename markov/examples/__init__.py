"""The bundled examples: each is a folder that holds a model file and its tables."""

import contextlib
import shutil
from pathlib import Path

from lifetables.errors import InputError, suggest
from markov.model.json_schema import FILE_NAME, json_schema

MODEL_FILE = "model.yaml"
# Editors with YAML support read this line, and then complete the model's keys.
_EDITOR_LINE = f"# yaml-language-server: $schema={FILE_NAME}\n"


def examples() -> dict[str, Path]:
    return {
        path.parent.name: path for path in sorted(Path(__file__).parent.glob(f"*/{MODEL_FILE}"))
    }


def locate(model: str | Path) -> Path:
    """A model's file. What the user has on disk wins over an example of the same name."""
    path = Path(model)
    for candidate in (path, path / MODEL_FILE):
        with contextlib.suppress(OSError):
            if candidate.exists() and not candidate.is_dir():
                return candidate
    if example := examples().get(str(model).replace("_", "-")):
        return example
    near = [*examples(), *(str(other) for other in path.parent.glob("*.y*ml"))]
    raise InputError(f"{model}: there is no such file or example. {suggest(str(model), near)}")


def copy_example(name: str, folder: Path) -> Path:
    """Copy an example's files into a folder, overwriting nothing, and give its model file."""
    example = examples().get(name.replace("_", "-"))
    if example is None:
        raise InputError(f'Unknown example "{name}". {suggest(name, examples())}')
    files = [path for path in sorted(example.parent.iterdir()) if path.is_file()]
    for target in (folder / own for own in [*(path.name for path in files), FILE_NAME]):
        if target.exists():
            raise InputError(f"{target}: already exists. Choose another folder, or remove it.")
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for path in files:
            shutil.copyfile(path, folder / path.name)
        (folder / FILE_NAME).write_text(json_schema() + "\n", encoding="utf-8")
        text = _EDITOR_LINE + example.read_text(encoding="utf-8")
        (folder / MODEL_FILE).write_text(text, encoding="utf-8")
    except OSError as error:
        raise InputError(
            f"{folder}: cannot be written ({error.strerror}). Choose another."
        ) from None
    return folder / MODEL_FILE
