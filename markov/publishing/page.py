"""`report.html`: one file that needs nothing else."""

import base64
import hashlib
from collections.abc import Mapping, Sequence

from markupsafe import Markup

from markov.figures.chart import Chart
from markov.overview import Overview
from markov.publishing.chapters import input_blocks, result_chapters
from markov.publishing.findings import findings
from markov.publishing.inputs import Input
from markov.publishing.methods import method_settings
from markov.publishing.provenance import Provenance
from markov.publishing.rendering import asset, render

_MOST_WARNINGS = 100


def page(
    overview: Overview,
    figures: Sequence[Chart],
    inputs: Mapping[str, Input],
    provenance: Provenance,
) -> str:
    spec, chapters = overview.definition.spec, result_chapters(overview, figures)
    controls = {name: data for chapter in chapters for name, data in chapter.controls.items()}
    script = asset("controls.js")
    return render(
        "report.html",
        title=spec.name or "Model results",
        description=spec.description,
        findings=findings(overview),
        chapters=chapters,
        inputs=input_blocks(overview, inputs),
        methods=method_settings(overview),
        warnings=provenance.warnings,
        most_warnings=_MOST_WARNINGS,
        facts=provenance.facts,
        hashes=provenance.hashes.to_numpy().tolist(),
        controls=controls,
        style=Markup(asset("report.css")),
        script=Markup(script),
        # The page's policy lets this script run, and no other.
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
    )
