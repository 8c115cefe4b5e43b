import pytest

from markov.examples import examples


def test_every_example_is_listed_within_100_columns(cli):
    lines = cli("example").out.splitlines()
    assert [line.split()[0] for line in lines if line[:1].strip()] == list(examples())
    assert max(map(len, lines)) <= 100


@pytest.mark.parametrize("name", examples())
def test_a_copy_of_each_example_runs_cleanly_from_any_folder(cli, tmp_path, monkeypatch, name):
    monkeypatch.chdir(tmp_path)
    assert cli("example", name).code == 0
    done = cli("run", f"{name}/model.yaml")
    assert done.code == 0, done.err
    assert max(map(len, done.out.splitlines())) <= 100
    assert "never used" not in done.err


def test_a_copy_never_overwrites(cli, write, tmp_path):
    mine = write("my work", "regions.csv")
    done = cli("example", "ethiopia-pneumonia", tmp_path)
    assert done.code == 2
    assert list(tmp_path.iterdir()) == [mine]
    assert mine.read_text() == "my work"


def test_a_folder_that_cannot_be_made(cli, write):
    assert cli("example", "ethiopia-pneumonia", write("a file") / "inside").code == 2
