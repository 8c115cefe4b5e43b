from tests.cli.test_run import MODEL


def test_every_problem_is_reported_at_once(cli, write):
    text = MODEL.replace("discount: 0.06", "discuont: 0.06").replace("dying: risk", "dying: rsik")
    done = cli("check", write(text.replace("{dead: 1}", "{deda: 1}")))
    assert done.code == 2
    assert sorted(
        int(line.split("model.yaml:")[1].split(":")[0]) for line in done.err.splitlines()
    ) == [3, 17, 20]


def test_each_strategys_own_fault_is_found(cli, write):
    done = cli(
        "check", write(MODEL.replace("usual: {}", "usual: {risk: 2}").replace("risk / 2", "-1"))
    )
    assert done.code == 2
    assert "is 2 in cycle 0 (strategy usual)" in done.err
    assert "is -1 in cycle 0 (strategy new)" in done.err


def test_warnings_do_not_fail_a_check(cli, write):
    done = cli("check", write(MODEL.replace("  price: 0", "  price: 0\n  spare: 1")))
    assert done.code == 0
    assert "1 warning" in done.out
    assert 'model.yaml:8: the parameter "spare" is never used' in done.err
