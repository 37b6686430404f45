"""What a comparison says when the reference backend is slow."""

import pytest

import tusq
from tusq.cli.main import main


def test_a_timeout_names_the_slow_backend_and_the_remedy(paper, compiled, monkeypatch):
    def run_out(*_):
        raise tusq.runner.collector.LimitReachedError("timeout", "the search passed timeout=9 s")

    monkeypatch.setattr("tusq.engine.growth.Search.advance", run_out)
    words = "slow one is the reference backend.*higher threshold.*raise timeout"
    with pytest.raises(tusq.SearchLimitError, match=words) as caught:
        tusq.compare(paper, "a", min_utility=10, algorithm="tusq", timeout=9)
    assert caught.value.partial.stats.backend == "reference"


@pytest.mark.parametrize(("long_search", "is_told"), [(1, True), (10**9, False)])
def test_the_command_tells_of_a_long_wait_first(
    compiled, long_search, is_told, tmp_path, capsys, monkeypatch
):
    monkeypatch.setattr("tusq.cli.commands.compare.LONG_SEARCH", long_search)
    (tmp_path / "data").write_text("1[2] -1 2[3] -1 -2")
    assert main(["compare", str(tmp_path / "data"), "--top-k=1"]) == 0
    assert ("The slow one is the reference" in capsys.readouterr().err) == is_told
