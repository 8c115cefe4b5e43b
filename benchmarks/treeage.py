"""Open and run a large TreeAge model: python -m benchmarks.treeage [FILE]

The default is the pancreatic screening model of the corpus (2.5 MB, 12 tunnels, 24 payoffs).
"""

import os
import sys
import tempfile
from pathlib import Path

from benchmarks.measuring import command, print_table

DRAWS = 1_000


def main(path: Path | None = None) -> None:
    corpus = Path(os.environ.get("MARKOV_CORPUS", Path(__file__).parents[2] / "shared"))
    path = path or corpus / "treeage" / "files" / "pancreatic-screening.trex"
    if not path.exists():
        print(f"{path.name} is not there. Give a TreeAge file, or set MARKOV_CORPUS.")
        return
    with tempfile.TemporaryDirectory() as folder:
        model, cache = Path(folder, "model.yaml"), {"MARKOV_CACHE_DIR": folder}
        jobs = {
            "Base case": ["run", path],
            "Import, with its trial run": ["import", path, "-o", model],
            "Base case of the imported file": ["run", model],
            f"{DRAWS:,} draws, first run": ["run", path, "--draws", DRAWS],
            f"{DRAWS:,} draws, again": ["run", path, "--draws", DRAWS],
        }
        # Fills the caches that every model shares.
        command("run", path, environment=cache)
        runs = {name: command(*words, environment=cache) for name, words in jobs.items()}
    base = runs["Base case"].seconds
    print_table(
        f"TreeAge: {path.name}, from a new process",
        ["Job", "Seconds", "Against the base case", "Peak MB"],
        (
            [name, f"{run.seconds:.1f}", f"{run.seconds / base:.1f}", f"{run.megabytes:,.0f}"]
            for name, run in runs.items()
        ),
    )


if __name__ == "__main__":
    main(*map(Path, sys.argv[1:2]))
