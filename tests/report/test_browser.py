"""The report and the notebook's leaderboard, in Chromium."""

import shutil

import pytest

from report.helpers import HOSTILE

FLAGS = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]


@pytest.fixture(scope="module")
def browser():
    playwright = pytest.importorskip("playwright.sync_api")
    if not (chromium := shutil.which("chromium") or shutil.which("chromium-browser")):
        pytest.skip("chromium is not on PATH")
    with playwright.sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=chromium, args=FLAGS)


@pytest.fixture(scope="module")
def report(wild, tmp_path_factory):
    path = tmp_path_factory.mktemp("page") / "report.html"
    wild.write_report(path)
    return path


@pytest.fixture
def page(browser, report):
    """The open report. Whatever a test does, it may ask for nothing else and log nothing."""
    requests, messages = [], []
    page = browser.new_page()
    page.on("request", lambda request: requests.append(request.url))
    page.on("console", lambda message: messages.append(message.text))
    page.on("pageerror", messages.append)
    page.goto(report.as_uri())
    yield page
    page.close()
    assert requests == [report.as_uri()]
    assert messages == []


def sorted_by(table, heading, column):
    table.get_by_role("button", name=heading).first.click()
    return table.locator(f"td:nth-child({column})").all_inner_texts()


@pytest.mark.slow
def test_the_answer_leads_and_the_key_stands_before_any_table(page, wild):
    assert page.eval_on_selector_all("section", "all => all.map(each => each.id)") == [
        *("answer", "key", "leaderboard", "tuned", "notices", "figures", "learners"),
        *("environments", "cells", "rates", "tuning", "failures", "reproduce"),
    ]
    assert page.locator("#answer table, #key table").count() == 0
    picture = page.locator("svg").first.bounding_box()
    assert picture["y"] + picture["height"] < page.viewport_size["height"]
    for table, by in ((".board", "noise"), ("#leaderboard > div .heat", "overall")):
        cells = page.locator(f"{table} td:nth-child(3)")
        shown = cells.evaluate_all("all => all.map(x => x.dataset.value)")
        assert [float(x) if x else None for x in shown] == list(wild.leaderboard(by)["score"])
    notices = page.inner_text("#notices")
    for expected in (*wild.manifest["notices"], "With 20 seeds"):
        assert expected in notices
    failures = page.text_content("#failures")
    for expected in (
        "80 failed runs",
        "--learner huge",
        'raise RuntimeError("<i>broken</i> & gone")',
    ):
        assert expected in failures


@pytest.mark.slow
def test_the_opening_picture_keeps_a_huge_score_from_flattening_the_rest(page):
    dots = page.locator(".ranking .overall").evaluate_all("all => all.map(x => x.cx.baseVal.value)")
    assert dots == sorted(dots)
    assert dots[-1] - dots[0] > page.locator(".ranking svg").bounding_box()["width"] / 2
    assert page.locator(".ranking .beyond").count() >= 2  # `huge` and `overflows`


def test_labels_show_as_typed(page):
    for place in (".legend span", ".ranking .name", ".board td", "#ranks td", ".heat td"):
        assert set(HOSTILE) <= set(page.locator(place).all_text_contents())
    assert page.locator("#leaderboard summary").all_inner_texts()[-2:] == [HOSTILE[0], "learner"]
    assert page.locator(".heat th").all_inner_texts()[-2:] == [HOSTILE[0], "learner'"]
    assert page.inner_text(".description") == HOSTILE[1]
    assert page.locator("img, b, i").count() == 0
    assert page.locator("script").count() == 1


@pytest.mark.slow
def test_tables_sort_by_true_values_with_missing_ones_last(page):
    page.locator("#cells summary").first.click()
    table = page.locator("#cells table").first
    rising = ["-2.00", "0", "9.00", "80.0", "1,200", "1.8e284", "inf"]
    assert sorted_by(table, "regret", 2) == [*rising, "-", "-"]
    assert sorted_by(table, "regret", 2) == [*rising[::-1], "-", "-"]
    assert table.locator("th[aria-sort=descending]").all_inner_texts() == ["regret"]

    page.locator("#leaderboard summary").nth(-2).click()
    board = page.locator(".board").first
    sorted_by(board, "score", 3)
    assert sorted_by(board, "score", 3)[:4] == ["inf", "1.8e284", "1,200", "80.0"]
    assert board.locator("td:nth-child(3)").all_inner_texts()[-2:] == ["0/2", "0/2"]
    names = [name for name in sorted_by(board, "learner", 2) if name.isascii() and name.isalpha()]
    assert names == ["fussy", "oracle", "overflows", "raises"]


def test_the_legend_picks_a_learner_out(page):
    key, line = page.locator(".legend [data-learner='1']"), "figure .line[data-learner='1']"
    stroke = "path => getComputedStyle(path).stroke"
    assert key.locator("path").evaluate(stroke) == page.eval_on_selector(f"{line} > path", stroke)
    key.click()
    visible = page.locator("figure .line:not(.faded)").count()
    assert visible == page.locator(line).count() == page.locator(".charts svg").count()
    page.get_by_text("Show all").click()
    assert page.locator(".faded").count() == 0


@pytest.mark.slow
def test_nothing_overflows_a_phone(page):
    page.set_viewport_size({"width": 375, "height": 700})
    page.eval_on_selector_all("details", "all => all.forEach(each => each.open = true)")
    assert page.evaluate("document.documentElement.scrollWidth") == 375


@pytest.mark.slow
def test_a_notebook_gets_the_leaderboard_and_no_styles(browser, wild):
    page = browser.new_page()
    page.set_content(wild._repr_html_())
    assert page.locator("style, link, script, img, b, [id]").count() == 0
    shown = page.locator("td:nth-child(2)").all_text_contents()
    assert [name.rstrip(" °!") for name in shown] == list(wild.leaderboard("overall")["learner"])
    page.close()
