def test_no_summary_of_a_command_is_cut_short(cli, monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")
    _, _, commands = cli("--help").out.partition("Commands:")
    assert "lifetable" in commands
    assert "..." not in commands
