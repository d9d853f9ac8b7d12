"""`olbench report`, `write_report`, and the files that they leave."""

import contextlib
import html
import logging
import re
import threading

import pytest
from click.testing import CliRunner
from polars.testing import assert_frame_equal

import olbench
from olbench.cli import main
from olbench.report.figures.folder import file_stem
from olbench.results import folder
from report.helpers import Step, run, step, with_regrets

pytestmark = [pytest.mark.filterwarnings("error"), pytest.mark.slow]


def report(directory):
    return CliRunner().invoke(main, ["report", str(directory)])


def page_of(results, tmp_path):
    results.write_report(tmp_path / "new" / "report.html")
    return (tmp_path / "new" / "report.html").read_text(encoding="utf-8")


def block(page, kind):
    return html.unescape(re.search(f'<pre class="{kind}">(.*?)</pre>', page, re.DOTALL)[1])


def test_the_command_replaces_its_own_figures_and_no_other_file(tmp_path):
    figures = tmp_path / "figures"
    run(out=tmp_path, environments=[{"name": "absolute", "label": "../../x"}])
    assert report(tmp_path).exit_code == 0
    stems = ["heatmap", "regret-001-x-gaussian-20-rounds", "tail-001-x-gaussian-20-rounds"]
    assert sorted(path.name for path in figures.iterdir()) == [
        f"{stem}.{suffix}" for stem in stems for suffix in ("pdf", "png")
    ]
    assert (figures / "heatmap.png").read_bytes().startswith(b"\x89PNG")
    assert (figures / "heatmap.pdf").read_bytes().startswith(b"%PDF")

    (figures / "heatmap.png").rename(figures / "for-the-paper.png")
    (figures / "regret-002-mine.pdf").write_text("mine")
    run(out=tmp_path, environments=[{"name": "absolute", "label": "y"}])
    assert report(tmp_path).exit_code == 0
    names = {path.name for path in figures.iterdir()}
    assert {"for-the-paper.png", "regret-002-mine.pdf", "tail-001-y-gaussian-20-rounds.pdf"} < names
    assert len(names) == 8
    assert "y / gaussian" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_someone_elses_file_is_not_overwritten(tmp_path):
    run(out=tmp_path)
    (tmp_path / "figures").mkdir()
    (tmp_path / "figures" / "heatmap.png").write_text("mine")
    result = report(tmp_path)
    assert (result.exit_code, "heatmap.png was not written by olbench" in result.output) == (
        2,
        True,
    )
    assert (tmp_path / "figures" / "heatmap.png").read_text() == "mine"


def test_a_folder_without_results_is_refused_and_left_alone(tmp_path):
    for directory in (tmp_path, tmp_path / "absent"):
        assert report(directory).exit_code == 2
    (tmp_path / "manifest.json").write_text("{}")
    assert report(tmp_path).exit_code == 2
    assert [path.name for path in tmp_path.iterdir()] == ["manifest.json"]


def test_the_command_waits_for_a_run_in_the_same_folder(tmp_path):
    run(out=tmp_path)
    waiting, handler = threading.Event(), logging.Handler()
    handler.emit = lambda record: "waiting" in record.getMessage() and waiting.set()
    thread = threading.Thread(target=report, args=[tmp_path])
    with contextlib.ExitStack() as stack:
        logging.getLogger("olbench").addHandler(handler)
        stack.callback(logging.getLogger("olbench").removeHandler, handler)
        with folder.claimed(tmp_path):
            thread.start()
            assert waiting.wait(60)
            assert not (tmp_path / "report.html").exists()
        thread.join()
    assert (tmp_path / "report.html").exists()


def test_file_names_are_plain_and_distinct():
    titles = ["../../etc/x", "a/b", "a\\b", "A:B", "学习", "", "x" * 999, "p(tail=1.5) / 2,000"]
    stems = [file_stem("tail", number, title) for number, title in enumerate(titles)]
    assert len(set(stems)) == len(titles)
    assert all(re.fullmatch(r"[a-z0-9.-]{1,100}", stem) and ".." not in stem for stem in stems)
    assert stems[-1] == "tail-007-p-tail-1.5-2000"


def test_a_letter_in_no_font_gives_one_warning(tmp_path, caplog):
    run(learners=[step("a\U000e0100\u0378")]).write_report(tmp_path / "r.html", figures=tmp_path)
    assert sum("show as boxes" in message for message in caplog.messages) == 1


def test_a_folder_is_not_taken_for_the_report(tmp_path):
    with pytest.raises(olbench.InputError, match="is a folder; name a file"):
        run().write_report(tmp_path)


@pytest.mark.parametrize(
    ("suite", "expected"),
    [
        ({"seeds": 1, "horizon": 1}, "1 run<"),
        ({"learners": [step("a", fault="raise")]}, "8 failed runs"),
        ({"learners": ["fussy"]}, "it is too fussy"),
        ({"learners": [step("a", fault="overflow")]}, "Every learner diverged"),
        ({"learners": [step("a", tune={"eta": [1, 2]}, tune_per="cell")]}, "an oracle"),
    ],
)
def test_barren_results_still_give_a_report(tmp_path, suite, expected):
    results = run(**{"horizon": [5, 10], "tune_seeds": 2, "quantile": "mean"} | suite)
    assert expected in page_of(results, tmp_path)
    assert "<table" in results._repr_html_()


def test_the_resolved_suite_runs_again_to_the_same_results(tmp_path):
    results = run(
        tune_seeds=2,
        floor=1e-6,
        environments=[{"name": "absolute", "distance": [1, 2], "label": "no: #1"}],
        learners=[step("1e3", tune={"eta": [0.1, 1]})],
    )
    (tmp_path / "suite.yaml").write_text(block(page_of(results, tmp_path), "suite"))
    again = olbench.run(tmp_path / "suite.yaml", learners={"step": Step}, jobs=1, progress=False)
    assert_frame_equal(again.runs.drop("seconds"), results.runs.drop("seconds"))


def test_the_command_shown_is_quoted_for_a_shell(tmp_path):
    source = tmp_path / "my suites.yaml"
    source.write_text(
        "suites: {a b: {horizon: 5, seeds: 2, environments: [absolute], noise: [none],"
        " learners: [zero]}}"
    )
    olbench.run(source, out=tmp_path / "out", jobs=1, progress=False)
    page = (tmp_path / "out" / "report.html").read_text(encoding="utf-8")
    assert block(page, "command") == f"olbench run '{source}' --suite 'a b'"


def test_folders_side_by_side_share_one_report(tmp_path):
    run(out=tmp_path / "a", learners=[step("first")])
    run(out=tmp_path / "b", learners=[step("second")], horizon=[20, 40])
    page = page_of(olbench.load(tmp_path / "a", tmp_path / "b"), tmp_path)
    assert page.count("<summary>Resolved suite") == 2
    assert "first: not finished in 1 of 2 cells" in page


def test_a_page_shows_a_bounded_number_of_figures(swept, tmp_path):
    page = page_of(swept, tmp_path)
    assert page.count("<figcaption>") == 6 + 3 * 4
    assert "6 of 32 cells" in page
    assert page.count("<summary>default / ") == 8 + 4  # every cell and exponent is in a table


def test_ticks_keep_their_digits_in_the_page(tmp_path):
    results = with_regrets(run(), {"a": [0.001, 0.00103]})
    ticks = re.findall(r">([\d.]+)</text>", page_of(results, tmp_path))
    assert any(0.001 < float(tick) <= 0.00103 for tick in ticks)
    assert "0.00" not in ticks
