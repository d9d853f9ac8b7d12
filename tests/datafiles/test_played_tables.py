"""Tables of prices and losses: which columns are played, and in which order."""

import datetime
import re
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
import polars as pl
import pytest

from datafiles.helpers import read, workbook, written
from olbench_environments.simplex.experts import Experts
from olbench_environments.simplex.portfolio import Portfolio

ROWS = 26
RANDOM = np.random.default_rng(5)
PRICES = (np.exp(RANDOM.normal(0, 0.02, (ROWS, 2)).cumsum(axis=0)) * [31, 74]).round(2)
LOSSES = RANDOM.uniform(size=(ROWS, 2)).round(2)
VOLUMES = RANDOM.integers(10**5, 10**6, ROWS)
DAYS = pd.bdate_range("1999-12-10", periods=ROWS)
MONTHS = pd.date_range("1968-11-01", periods=ROWS, freq="MS")
HOURS = pd.date_range("2023-12-31 03:00", periods=ROWS, freq="h")
QUARTERS = pd.period_range("2011Q3", periods=ROWS, freq="Q")
COUNT = np.arange(ROWS)


def table(values=PRICES, **columns):
    return pd.DataFrame({**columns, "ash": values[:, 0], "fir": values[:, 1]})


def csv(frame):
    return frame.to_csv(index=False)


def built(kind, data, **options):
    with tempfile.TemporaryDirectory() as folder:
        if isinstance(data, str | bytes):
            Path(folder, "t.csv").write_bytes(data.encode() if isinstance(data, str) else data)
            data = Path(folder, "t.csv")
        return kind(path=data, **options)


def market(data, **options):
    return built(Portfolio, data, prices=True, **options)


def plays(environment, values):
    expected = values[1:] / values[:-1] if isinstance(environment, Portfolio) else values
    np.testing.assert_allclose(environment._rows, expected)


TIMES = {
    **{
        form: {"As of": DAYS.strftime(form)}
        for form in ("%m/%d/%Y", "%d/%m/%y", "%d.%m.%Y", "%y-%m-%d", "%B %d, %Y", "%a %d %b %Y")
    },
    **{form: {"x": MONTHS.strftime(form)} for form in ("%b-%y", "%Y %b", "%m/%Y", "%YM%m")},
    **{
        form: {"x": HOURS.strftime(form)}
        for form in ("%m/%d/%Y %I:%M %p", "%c", "%Y%m%dT%H:%M", "%d %b %Y %H:%M EST")
    },
    "Chinese": {"x": [f"{day.year}年{day.month}月{day.day}日" for day in DAYS]},
    "clocks go back": {"x": pd.date_range("2023-10-29", periods=ROWS, freq="20min", tz="CET")},
    "time of day": {"x": [f"{9 + n // 4}:{n % 4 * 15:02}" for n in COUNT]},
    "quarters": {"x": QUARTERS.strftime("Q%q %Y")},
    "weeks": {"x": pd.date_range("2021-10-04", periods=ROWS, freq="7D").strftime("%G-W%V")},
    "labels": {"Round": [f"round {n}" for n in COUNT]},
    "days in digits": {"<DATE>": DAYS.strftime("%Y%m%d")},
    "unnamed months in digits": {"": MONTHS.strftime("%Y%m")},
    "Unix time": {"open_time": 1_700_000_000_000 + 60_000 * COUNT},
    "a spreadsheet's days": {"Date": (DAYS - pd.Timestamp("1899-12-30")).days},
    "fractions of a year": {"Year": 2001 + COUNT / 4},
    "rounds": {"t": COUNT + 1},
    "day and time apart": {"Time": HOURS.strftime("%H%M%S"), "Date": HOURS.strftime("%Y%m%d")},
    "year and month apart": {"Month": MONTHS.month, "Year": MONTHS.year},
    "year and month's name": {"Year": MONTHS.year, "Month": MONTHS.strftime("%b")},
}


@pytest.mark.slow
@pytest.mark.parametrize("form", TIMES)
def test_rows_are_played_oldest_first(form):
    frame = table(**TIMES[form])
    plays(market(csv(frame)), PRICES)
    plays(market(csv(frame[::-1])), PRICES)
    plays(market(csv(frame[::-1]), assets=["fir"]), PRICES[:, 1:])
    with pytest.raises(ValueError, match=r"line \d+, column .* `time_order: oldest-first`"):
        market(csv(frame.iloc[[*range(9), 20, *range(9, 20)]]))


INDEXES = {
    "days": DAYS,
    "odd zone": HOURS.tz_localize(datetime.timezone(datetime.timedelta(minutes=330))),
    "periods": QUARTERS,
    "dates": DAYS.date,
    "text": DAYS.strftime("%d/%m/%Y"),
    "range of years": pd.RangeIndex(1980, 1980 + ROWS, name="year"),
    "two levels": pd.MultiIndex.from_arrays([MONTHS.year, MONTHS.month], names=["year", "month"]),
}


@pytest.mark.parametrize("form", INDEXES)
def test_an_index_gives_the_time(form):
    frame = table().set_axis(INDEXES[form])[::-1]
    plays(market(frame), PRICES)
    plays(market(written(frame.to_parquet)), PRICES)


def test_typed_dates_give_the_time():
    cells = [["x", "ash", "fir"], *zip(DAYS.to_pydatetime(), *PRICES.T, strict=True)]
    plays(market(workbook(cells[:1] + cells[:0:-1])), PRICES)
    plays(market(pl.DataFrame(cells[:0:-1], schema=cells[0], orient="row")), PRICES)
    head = "@relation r\n@attribute x date yyyy\n@attribute a real\n@attribute b real\n@data\n"
    plays(market(head + table(x=1950 + COUNT)[::-1].to_csv(index=False, header=False)), PRICES)


def test_an_index_that_only_counts_does_not_turn_the_rows():
    plays(market(table()[::-1]), PRICES[::-1])
    plays(market(table()[::-1].to_csv()), PRICES[::-1])


UNCLEAR = {
    "a live quote": (["now", *DAYS[:0:-1].strftime("%F")], 3),
    "a gap": ([*DAYS[:4].strftime("%F"), "", *DAYS[5:].strftime("%F")], 6),
    "an unknown language": ([f"{n + 1} {'maja' if n % 2 else 'lipca'} 2020" for n in COUNT], 3),
    "falling, with a day twice": (DAYS[[25, 24, *range(24, 0, -1)]], 4),
}


@pytest.mark.parametrize("form", UNCLEAR)
def test_an_unclear_order_is_refused_until_it_is_stated(form):
    times, line = UNCLEAR[form]
    text = csv(table(date=times))
    with pytest.raises(ValueError, match=f"line {line}, column `date`.*`time_order"):
        market(text)
    plays(market(text, time_order="oldest-first"), PRICES)
    plays(market(text, time_order="newest-first"), PRICES[::-1])


def test_a_day_and_month_that_may_be_swapped_are_not_guessed():
    with pytest.raises(ValueError, match="may be earlier or later"):
        market("date,ash\n01/02/2024,30\n02/01/2024,31\n")


def test_the_notice_says_what_is_played_from_when_to_when():
    text = csv(table(day=DAYS, mood="calm")[::-1])
    assert market(text, horizon=3).notices == [
        "t.csv: plays 4 rows of `ash`, `fir`, from `1999-12-10` to `1999-12-15`; its rows are "
        "newest first, so they are played from the last to the first; left out `day` (time); "
        "left out `mood` (label)"
    ]


def test_a_fault_in_turned_rows_is_named_by_its_line_in_the_file():
    with pytest.raises(ValueError, match="line 2, column `ash`: 0 is not positive"):
        market("date,ash\n2024-01-04,0\n2024-01-03,31\n2024-01-02,30\n")


def test_a_data_set_keeps_its_order_but_says_that_it_runs_backwards():
    frame = table(when=DAYS)
    assert "backwards" not in read(csv(frame)).summary
    assert "backwards" not in read(csv(frame.sample(frac=1, random_state=0))).summary
    for data in (csv(frame[::-1]), frame.set_index("when")[::-1]):
        assert "backwards in time, by `when`" in read(data).summary
        assert read(data).targets.tolist() == PRICES[::-1, 1].tolist()


NO_PLAYERS = {
    "Volume": VOLUMES,
    "ash_vol": VOLUMES / 1000,
    "Hacim": VOLUMES,
    "n": COUNT,
    "seen": 10 * COUNT + 10,
    "left": COUNT[::-1],
    "Stichtag": DAYS.strftime("%Y%m%d"),
    "hour": VOLUMES % 23 + 1,
}


@pytest.mark.slow
@pytest.mark.parametrize("name", NO_PLAYERS)
def test_a_doubtful_column_is_refused_until_the_assets_are_listed(name):
    text = csv(table(date=DAYS).assign(**{name: NO_PLAYERS[name]}))
    with pytest.raises(ValueError, match=f"t.csv: column `{name}` .*`assets`"):
        market(text)
    plays(market(text, assets=["ash", "fir"]), PRICES)
    assert built(Experts, text, columns=["ash", name]).dim == 2


@pytest.mark.parametrize("name", ["round", "Step", "trial_no", "id", "index"])
def test_a_named_counter_is_no_expert(name):
    plays(built(Experts, csv(table(LOSSES).assign(**{name: COUNT + 7})[:6])), LOSSES[:6])


def test_a_counter_with_gaps_is_not_taken_for_losses():
    with pytest.raises(ValueError, match=r"`seq` counts the rows.*`columns`"):
        built(Experts, csv(table(LOSSES).assign(seq=400 + COUNT**2)))


LOOK_ALIKES = {
    "DAY": PRICES[:, 0],
    "T": COUNT + 20,
    "LOW": PRICES[:, 0],
    "ID": PRICES[:, 0],
    "gold": 1950 + RANDOM.integers(-40, 40, ROWS),
    "steady": 2000 + COUNT,
    "10 year": 90 + COUNT,
    "won": 201_000 + 100 * RANDOM.integers(0, 50, ROWS),
    "cash": np.ones(ROWS),
}


@pytest.mark.parametrize("name", LOOK_ALIKES)
def test_an_asset_may_look_like_a_time_or_a_counter(name):
    text = csv(table(date=DAYS, **{name: LOOK_ALIKES[name]})[::-1])
    plays(market(text), np.c_[LOOK_ALIKES[name], PRICES])


@pytest.mark.parametrize("name", ["last_week", "step", "time", "volume", "close", "date model"])
@pytest.mark.parametrize("losses", [LOSSES[:, 0], LOSSES[:, 0].round()])
def test_an_expert_may_have_any_name(name, losses):
    plays(built(Experts, csv(table(LOSSES, **{name: losses}))), np.c_[losses, LOSSES])


def test_several_rounds_may_share_a_day():
    frame = table(LOSSES, day=DAYS[COUNT // 3], team=[f"team {n * 7 % 11}" for n in COUNT])
    plays(built(Experts, csv(frame)), LOSSES)


@pytest.mark.parametrize(
    "names",
    [
        ["Open", "High", "Low", "Close/Last"],
        ["IBM.Open", "IBM.High", "IBM.Low", "IBM.Close"],
        ["Otwarcie", "Najwyzszy", "Najnizszy", "Zamkniecie"],
    ],
)
def test_one_assets_quotes_are_not_four_assets(names):
    close, opening = PRICES[:, 0], np.r_[31, PRICES[:-1, 0]]
    quotes = [opening, np.maximum(opening, close) + 0.1, np.minimum(opening, close) - 0.1, close]
    text = csv(pd.DataFrame({"Date": DAYS, **dict(zip(names, quotes, strict=True))}))
    with pytest.raises(ValueError, match=f"`{names[0]}`, .*one asset's.*`assets`"):
        market(text)
    plays(market(text, assets=names[3:]), PRICES[:, :1])


@pytest.mark.slow
@pytest.mark.parametrize("names", [("ash", "fir"), (10107, 14593)])
@pytest.mark.parametrize("by", ["date", "share"])
@pytest.mark.parametrize("assets", [[], ["value"]])
def test_a_row_for_each_day_and_asset_is_refused_as_such(names, by, assets):
    wide = table(date=DAYS).set_axis(["date", *names], axis=1)
    long = wide.melt("date", var_name="share").sort_values(by, kind="stable")
    for data in (csv(long), long.set_index(["date", "share"])):
        with pytest.raises(ValueError, match="a row for each time and `share`; pivot"):
            market(data, assets=assets)


@pytest.mark.slow
@pytest.mark.parametrize("tickers", [["LOW", "OPEN"], ["7203", "6758"]])
def test_names_on_two_levels_go_by_either(tickers):
    columns = pd.MultiIndex.from_product([["Close", "Volume"], tickers], names=["Price", "Ticker"])
    frame = pd.DataFrame(np.c_[PRICES, VOLUMES, VOLUMES], DAYS.rename("Date"), columns)
    texts = frame.to_csv(), "Two shares,,,,\n" + frame.to_csv()
    for data in (frame, *texts, written(frame.to_excel), written(frame.to_parquet)):
        plays(market(data, assets=["Close"]), PRICES)
        plays(market(data, assets=[f"Close {tickers[1]}"]), PRICES[:, 1:])
        with pytest.raises(ValueError, match=r"Volume.*`assets`"):
            market(data)


def test_share_codes_are_names_beside_a_time_and_otherwise_in_doubt():
    body = table(month=MONTHS.strftime("%Y%m")).to_csv(index=False, header=False)
    plays(market("Month,0700,9988\n" + body, assets=["9988", "0700"]), PRICES[:, ::-1])
    with pytest.raises(ValueError, match="may be column names or data"):
        market(",7203,6758\n" + body)


@pytest.mark.parametrize(
    ("data", "options"),
    [
        ("a,b\n1.5,2\nshut,3\n2.5,4\n", {}),
        ("a,b\n1.5,2\n,3\n2.5,4\n", {}),
        ("a,b\n1.5,2\n3\n2.5,4\n", {}),
        ("a,b\n1.5,2\ninf,3\n2.5,4\n", {}),
        ("a,b\nx,2\ny,3\n", {"columns": ["a"]}),
        (pl.DataFrame({"a": [[1], [2]], "b": [1.5, 2]}), {}),
        (np.array([[1.0, 2], [np.nan, 3]]), {}),
    ],
)
def test_advice_names_no_option_of_another_environment(data, options):
    with pytest.raises(ValueError, match=r"line 3|column `[a0]`") as caught:
        built(Experts, data, **options)
    assert not re.search("`(drop|keep|categorical|target|assets)`|write NA", str(caught.value))
