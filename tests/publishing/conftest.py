import pytest


@pytest.fixture
def no_figures(monkeypatch):
    """Drawing takes most of the time, and most tests here are about something else."""
    monkeypatch.setattr("markov.publishing.folder.charts", lambda overview: [])
