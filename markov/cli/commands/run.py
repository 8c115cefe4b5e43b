"""`markov run`."""

import sys

from markov.cli import options
from markov.cli.options import Engine, Format


def run(
    model: options.ModelArgument,
    assignments: options.SetOption = None,
    draws: options.DrawsOption = None,
    seed: options.SeedOption = None,
    engine: options.EngineOption = Engine.AUTO,
    threads: options.ThreadsOption = None,
    scheduler: options.SchedulerOption = None,
    table: options.TableOption = None,
    style: options.FormatOption = Format.TEXT,
    out: options.OutOption = None,
) -> None:
    """Run a model and print its results."""
    from markov.cli import terminal
    from markov.report.files import csv_writers, write_folder
    from markov.report.summary import summary

    seed = terminal.seed_for(draws, seed)
    opened = terminal.open_model(model, assignments)
    with terminal.cluster(scheduler) as client, terminal.progress_bar() as progress:
        result = opened.run(
            draws,
            seed=seed,
            engine=engine.value,
            threads=threads,
            executor=client,
            progress=progress,
        )
        if table is None and style is Format.TEXT:
            text = summary(result) + "\n"
        else:
            text = terminal.formatted(result.table(table or "totals"), style)
        if out:
            tables = {name: result.table(name) for name in result.table_names}
            write_folder(out, csv_writers(tables))
            print(f"Wrote the results to {out}.", file=sys.stderr)
    sys.stdout.write(text)


COMMANDS = {"run": run}
