import json
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Literal

import jsonschema
import numpy as np
import pytest
import yaml
from hypothesis import given, settings
from hypothesis import strategies as st

import olbench
from host.helpers import SMALL, Descent, cli, run
from olbench.registry.registry import Registry
from olbench.suite.reader import bundled_file, read_suite
from support import shared

CLEAN = """\
horizon: 1000
seeds: 8
environments:
  - {name: absolute, dim: 2, distance: 3}
noise: [gaussian]
learners:
  - zero
  - {name: ogd, eta: 0.001, label: Größe}
"""
BUNDLED = list(yaml.safe_load(bundled_file().read_text(encoding="utf-8"))["suites"])


class Typed(Descent):
    def __init__(
        self,
        shape,
        *,
        count: int = 1,
        word: str = "a",
        flag: bool = False,
        mode: Literal["no", "fast"] = "fast",
        sizes: Sequence[int] = (),
        file: Path | None = None,
        step=1,
        betas=(0.9, 0.99),
        anything=None,
    ):
        super().__init__(shape)


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("suites") / "suite.yaml"
    registry = Registry()
    registry.add_classes("learner", {"typed": Typed})

    def read(content, name=None):
        path.write_bytes(
            content if isinstance(content, bytes) else content.encode(errors="replace")
        )
        return read_suite(path, name, registry)

    return read


def edited(old, new):
    assert old in CLEAN
    return CLEAN.replace(old, new)


@pytest.mark.parametrize(
    "content",
    [
        *(CLEAN.encode(code) for code in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252")),
        edited("\n", "\r\n"),
        edited("\n", "\r"),
        edited("\n", " \t\n"),
        edited("  - ", "\u00a0\u00a0- "),
        edited("seeds: ", "seeds:\t"),
        f"---\n{CLEAN}...\n",
        *(edited("1000", form) for form in ("1e3", "1E+3", "1_000", "1,000", "1 000", "'1000'")),
        *(edited("1000", form) for form in ("1000.0", "01000", "[1000]", "[1,000]", "+1000")),
        *(edited("0.001", form) for form in ("1e-3", ".001", '"0.001"', "!!float 1e-3")),
        "x-unused: &unused 1\n" + CLEAN,
        edited("seeds: 8", "Seeds: 008"),
        edited("[gaussian]", "GAUSSIAN"),
        edited("{name: ogd, eta", "{Name: OGD, ETA"),
        edited(
            "- {name: absolute, dim: 2, distance: 3}", "name: absolute\n  dim: 2\n  distance: 3"
        ),
        "mine: &size {dim: 2, distance: 9}\n" + edited("dim: 2,", "<<: *size,"),
        "a: &a {dim: 2}\nb: &b {dim: 5}\n" + edited("dim: 2,", "<<: [*a, *b],"),
        "seeds: 8\nsuites:\n  first:\n" + re.sub("(?m)^", "    ", edited("seeds: 8\n", "")),
    ],
)
def test_ordinary_variants_read_as_the_clean_file(read, content):
    assert read(content).describe() == read(CLEAN).describe()


def test_the_clean_file_reads_as_written(read):
    suite = read(CLEAN).describe()
    assert (suite["horizon"], suite["seeds"], suite["quantile"]) == ([1000], 8, 0.95)
    assert suite["learners"][1] == {"name": "ogd", "label": "Größe", "eta": 0.001}


@pytest.mark.parametrize(
    ("typed", "expected"),
    [
        ("count: 010", [10]),
        ("count: 10,000", [10_000]),
        ("count: 1,000,000", [1_000_000]),
        ("count: 9007199254740993", [9007199254740993]),
        ("count: [1,000, 10,000]", [1000, 10_000]),
        ("count: [1,10,100]", [1, 10, 100]),
        ("word: no", ["no"]),
        ("word: 1e3", ["1e3"]),
        ("word: 1:10", ["1:10"]),
        ("flag: [No, 'true']", [False, True]),
        ("mode: NO", ["no"]),
        ("sizes: [1e1, 2]", [[10, 2]]),
        ("sizes: 3", [[3]]),
        ("sizes: [[1], [2, 3]]", [[1], [2, 3]]),
        ("step: [0.5, 1e2, '2']", [0.5, 100, 2]),
        ("betas: [0.5, 1e-1]", [(0.5, 0.1)]),
        ("betas: [[0.5, 1e-1]]", [(0.5, 0.1)]),
        (
            "anything: [1e-3, 010, 'true', false, null, fast]",
            [0.001, 10, "true", False, None, "fast"],
        ),
        ("anything: [[0.9, 0.99]]", [[0.9, 0.99]]),
    ],
)
def test_values_are_read_by_their_parameters_type(read, typed, expected):
    learners = read(CLEAN + f"  - {{name: typed, {typed}}}").learners[2:]
    assert repr([entry.params[typed.split(":")[0]] for entry in learners]) == repr(expected)


def test_paths_start_at_the_suite_file(read):
    suite = read(CLEAN + "  - {name: typed, file: data/x.csv}")
    assert suite.learners[2].params["file"] == suite.source.parent / "data" / "x.csv"


def test_a_windows_path_finds_its_file_but_a_stray_backslash_is_not_the_root(read):
    def path(typed):
        return read(CLEAN + f"  - {{name: typed, file: {typed}}}").learners[2].params["file"]

    assert path(".\\suite.yaml").read_text().startswith("horizon")
    assert path("\\").name == "\\"


def test_lists_expand_and_name_their_entries(read):
    suite = read(
        """
        horizon: [10, 20]
        environments: [{name: absolute, dim: [1, 2], distance: 0.5}]
        noise: [{name: switching, first: laplace}]
        learners: [Clipped_OGD, {name: ogd, eta: [1e-5, 10], schedule: sqrt, label: a}]
        """
    )
    assert [each.label for each in suite.learners] == ["clipped-ogd", "a(eta=1e-05)", "a(eta=10)"]
    assert [(cell.environment_entry.label, cell.horizon) for cell in suite.cells] == [
        (f"absolute(dim={dim}, distance=0.5)", horizon) for dim in (1, 2) for horizon in (10, 20)
    ]
    assert suite.cells[0].noise_entry.label == "switching(first=laplace)"


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("0.001", "0,001", "line 8: .*`0,001`.*decimal comma"),
        ("0.001", "1,5", "line 8: .*decimal comma"),
        ("0.001", "1,000", "line 8: .*could be 1000 or 1"),
        ("0.001", "[0,001]", "line 8: .*decimal comma"),
        ("0.001", "[0,1, 0,5]", "line 8: `0,1` could be one number or several"),
        ("0.001", "1e999", "line 8: .*range of a float"),
        ("0.001", ".nan", "line 8: `eta` must be a number"),
        ("0.001", "-1", "line 8: `eta` must be above 0"),
        ("0.001", "[]", "line 8: `eta` is an empty list"),
        ("[gaussian]", "[none, {name: switching, first: []}]", "line 5: `first` is an empty list"),
        ("0.001", "", "line 8: `eta` needs a value"),
        ("0.001", "1, ETA: 2", "line 8: `eta` is given twice"),
        ("0.001", "1, tune: {eta: [1, 2]}", "line 8: `eta` is both set and tuned"),
        ("0.001", "1, tune_per: cell", "line 8: `tune_per` needs a grid"),
        ("0.001", "1, schedule: sqr", "line 8: .*did you mean `sqrt`"),
        ("0.001", "!!python/object/apply:os.getcwd []", "line 8: .*remove the tag"),
        ("0.001", "*nothing", "line 8: no finished anchor"),
        ("0.001", "&loop [*loop]", "line 8: no finished anchor"),
        ("eta", "lr", "line 8: `ogd` has no parameter `lr`.* eta, schedule"),
        ("label", "lable", "line 8: .*did you mean `label`"),
        ("Größe", "zero", r"line 8: the label `zero` is already taken \(line 7\)"),
        ("Größe", r'"\e[31m"', "line 8: `label` must be one line"),
        ("name: ogd", "name:ogd", "line 8: .*space after each colon"),
        ("- zero", "- ogd: {eta: 1}", r"line 7: .*\{name: ogd, ...\}"),
        ("- zero", "- adagard", "line 7: .*did you mean `adagrad`"),
        ("- zero", "- {name: heavy-tail, p: 1}", r"line 7: `p` must be in \(1, 2\]"),
        ("- zero", "- river", "line 7: .*needs the parameter `optimizer`"),
        ("  - zero", "\t- zero", "line 7: .*indent with spaces"),
        ("1000", "10.000", "line 1: .*could be 10000 or 10"),
        ("1000", "1:10", "line 1: `horizon` must be a whole number"),
        ("1000", "2.5", "line 1: `horizon` must be a whole number"),
        ("horizon: 1000\n", "", "line 3: .*needs a `horizon`"),
        ("noise: [gaussian]", "noises: &n [pareto]\nx-b: *n", "line 5: .*did you mean `noise`"),
        ("seeds: 8", "seds: 8", "line 2: .*did you mean `seeds`"),
        ("seeds: 8", "seeds: yes", "line 2: `seeds` must be a whole number"),
        ("seeds: 8", "quantile: 95", r"line 2: `quantile` must be in \(0, 1\]"),
        ("seeds: 8", "plugins: [absent.py]", "line 2: cannot read the plugin"),
        ("seeds: 8", "learners: [kt]", "`learners` stands on lines 2 and 6"),
        ("seeds: 8", "---", "line 3: a second document"),
        ("distance: 3", "distance: 3, radius: 1", "line 4: `absolute`: .*radius"),
        ("[gaussian]", "[{name: pareto, tail: 1, skew: true}]", "line 5: `pareto`"),
        ("[gaussian]", "[gaussian", "line 6: this is not valid YAML.*from line 5"),
        (CLEAN, "# nothing\n", "the file is empty"),
        (CLEAN, "- zero", "line 1: a suite is a set of `key: value` lines"),
    ],
)
def test_mistakes_name_the_file_the_line_and_the_fix(read, old, new, message):
    with pytest.raises(olbench.InputError, match=f"suite.yaml.*{message}"):
        read(edited(old, new))


def test_all_errors_are_reported_at_once_in_order(read):
    text = edited("1000", "-1").replace("dim: 2", "dim: x").replace("zero", "zeor")
    with pytest.raises(olbench.InputError) as caught:
        read(text.replace("eta: 0.001", "eta: 0, lr: 1") + "seeds: 9\n")
    assert re.findall(r"yaml, line (\d+)", str(caught.value)) == ["1", "4", "7", "8", "8", "9"]


def test_the_smallest_suite_shown_for_an_empty_file_is_valid(read):
    with pytest.raises(olbench.InputError) as caught:
        read("")
    assert len(read(str(caught.value).split("is:")[1]).cells) == 1


def test_a_dict_names_the_place_and_takes_numpy_values():
    with pytest.raises(olbench.InputError, match=r"learners\[1\].eta: `eta` must be a finite"):
        run(learners=["zero", {"name": "ogd", "eta": float("nan")}])
    results = run(seeds=np.int64(1), learners=[{"name": "ogd", "eta": np.logspace(0, 1, 2)}])
    assert results.runs["learner"].to_list() == ["ogd(eta=1)", "ogd(eta=10)"]


def laughs(levels):
    lines = [f"a{n}: &a{n} [{', '.join([f'*a{n - 1}'] * 9)}]" for n in range(1, levels)]
    return "\n".join(["a0: &a0 x", *lines, CLEAN])


HUNDRED = str(list(range(1, 101)))


@pytest.mark.parametrize(
    ("content", "variable"),
    [
        (CLEAN + "#" * 1_000_000, "SUITE_BYTES"),
        (edited("0.001", "[" * 10_000), "NESTING"),
        ("a0: &a0 x\n" + "".join(f"a{n + 1}: &a{n + 1} [*a{n}]\n" for n in range(99)), "NESTING"),
        (laughs(20), "VALUES"),
        (edited("0.001", f"{HUNDRED}, radius: {HUNDRED}, clip_at: {HUNDRED}"), "ENTRIES"),
        (edited("1000", str(list(range(1, 200)))).replace("dim: 2", f"dim: {HUNDRED}"), "CELLS"),
        (edited("seeds: 8", "seeds: 1e9"), "SEEDS"),
        (edited("seeds: 8", "seeds: 1e6").replace("0.001", HUNDRED), "RUNS"),
        (edited("dim: 2", "dim: 1e12"), "DIM"),
        (edited("1000", "1e30"), "HORIZON"),
    ],
    ids=lambda value: value[:12],
)
def test_a_refusal_says_how_to_raise_the_limit(read, content, variable):
    with pytest.raises(olbench.InputError, match=f"over the limit.*OLBENCH_MAX_{variable}"):
        read(content)


def test_a_limit_can_be_raised(read, monkeypatch):
    monkeypatch.setenv("OLBENCH_MAX_SEEDS", "2e6")
    assert read(edited("seeds: 8", "seeds: 1.5e6")).seeds == 1_500_000


WORDS = [
    "<<",
    "---",
    "&a ",
    "*a",
    "tune",
    "name",
    "1e9",
    "null",
    "suites: ",
    "plugins: ",
    ",000",
    "~x",
]
ESCAPES = ['"\\ud800"', '"\\UFFFFFFFF"']
PIECES = st.sampled_from([*"\n\t ,:[]{}-&*!|>'\"#%@`?\\\x00\x85\ufeff", *WORDS, *ESCAPES])


@st.composite
def damaged_suites(draw):
    text = CLEAN + "  - {name: typed, file: x, anything: [[1]], tune: {step: [1, 2]}}\n"
    for _ in range(draw(st.integers(1, 4))):
        at, cut = draw(st.integers(0, len(text))), draw(st.integers(0, 8))
        text = text[:at] + draw(PIECES | st.text(max_size=3)) + text[at + cut :]
    return text


@pytest.mark.slow
@settings(max_examples=600)
@given(damaged_suites() | st.text() | st.binary())
def test_any_text_is_a_valid_suite_or_a_clear_error(read, content):
    try:
        suite = read(content)
    except olbench.InputError as error:
        assert "suite.yaml" in str(error).splitlines()[0]
    else:
        assert suite.cells
        assert suite.learners
        json.dumps(suite.describe(), allow_nan=False)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "label"),
    [
        *(
            (name, "slow")
            for name in ("exponents", "thousands", "letter-case", "scalar-for-list", "notepad")
        ),
        ("label-no", "no"),
        ("markup-label", "=1+1 <b>_x</b> $5 & 50% | a"),
    ],
)
def test_files_as_people_type_them_give_the_clean_runs(name, label):
    clean, runs = (olbench.run(shared(f"inputs/{n}.yaml"), jobs=1).runs for n in ("clean", name))
    assert runs["learner"].to_list() == ["zero"] * 8 + [label] * 8
    assert runs["regret"].to_list() == clean["regret"].to_list()
    assert runs["regret"][:8].to_list() == pytest.approx([3000] * 8)


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("decimal-comma", "line 8.*`0,001`.*decimal comma"),
        ("duplicate-key", "`learners` stands on lines 6 and 9"),
        ("typo-name", "line 8.*no learner `adagard`; did you mean `adagrad`"),
        ("typo-parameter", "line 8.*`ogd` has no parameter `lr`.*eta"),
        ("tabs", "line 4.*indent with spaces"),
        ("bad-value", r"`p` must be in \(1, 2\]"),
        ("empty", "the file is empty"),
    ],
)
def test_ambiguous_files_exit_with_2_before_anything_is_written(tmp_path, name, message):
    result = cli("run", shared(f"inputs/{name}.yaml"), "--out", tmp_path / "out")
    assert (result.exit_code, result.stdout) == (2, "")
    assert re.search(f"{name}.yaml.*{message}", result.stderr)
    assert not (tmp_path / "out").exists()


@pytest.mark.slow
@pytest.mark.parametrize("name", BUNDLED)
def test_every_bundled_suite_is_valid_and_includes_zero(name):
    suite = read_suite(bundled_file(), name, Registry())
    assert "zero" in [learner.label for learner in suite.learners]


@pytest.mark.slow
def test_the_schema_accepts_the_bundled_file_and_rejects_mistakes():
    schema = json.loads(cli("schema").stdout)
    jsonschema.Draft202012Validator.check_schema(schema)
    validator = jsonschema.Draft202012Validator(schema)
    validator.validate(yaml.safe_load(bundled_file().read_text(encoding="utf-8")))
    validator.validate(SMALL)
    for mistake in ("adagard", {"name": "ogd", "lr": 1}, {"name": "heavy-tail", "p": 1}):
        assert not validator.is_valid(SMALL | {"learners": [mistake]})
    assert not validator.is_valid(SMALL | {"horizont": 1})


@pytest.mark.slow
def test_a_suite_extends_a_bundled_one_key_by_key():
    mine = {"extends": "Lower_Bound", "horizon": 5, "seeds": 2, "learners": ["zero"]}
    suite = olbench.run(mine, jobs=1).manifest["suite"]
    assert (suite["horizon"], suite["seeds"], suite["quantile"]) == ([5], 2, "mean")
    assert [each["name"] for each in suite["environments"] + suite["learners"]] == [
        "lower-bound",
        "zero",
    ]
    with pytest.raises(olbench.InputError, match=r"extends: .*did you mean `standard`"):
        olbench.run(mine | {"extends": "standart"})
