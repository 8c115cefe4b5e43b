RESULTS = (
    "strategy,cost,effect\nNo Treatment,5000,1\nA,12000,1.5\nB,10000,2\nC,25000,3\nD,35000,4\n"
)


def test_ranking_as_csv_and_as_text(cli, write):
    path = write(RESULTS, "results.csv")
    table = cli("icers", path, "--format", "csv").table.set_index("strategy")
    assert table["icer"].dropna().to_dict() == {"B": 5000, "D": 12500}
    assert table.loc["C", "status"] == "extendedly dominated"
    text = cli("icers", path, "--threshold", 6000).out
    assert "12,500" in text
    assert "Best at the threshold: B." in text


def test_a_bad_cell_is_named_by_line_and_column(cli, write):
    done = cli("icers", write(RESULTS.replace("25000", "much"), "results.csv"))
    assert done.code == 2
    assert 'results.csv:5: column "cost"' in done.err
