"""Sparse data stays sparse, and gives the numbers that the same rows give when dense."""

import pickle
import tracemalloc

import numpy as np
import pytest
import scipy.sparse
from sklearn.datasets import dump_svmlight_file

import olbench
from datafiles.helpers import read, rows, rows_of, written
from olbench_environments.stochastic.dataset import Dataset


def sparse_data(rows=60, width=200, density=0.03):
    rng = np.random.default_rng(0)
    x = scipy.sparse.random_array((rows, width), density=density, rng=rng, format="csr")
    return x, rng.choice([-1.0, 1.0], rows)


def svmlight(x, y):
    return written(lambda stream: dump_svmlight_file(x, y, stream))


@pytest.mark.parametrize("form", [svmlight, lambda x, y: (x.tocsc(), y)])
def test_by_default_the_values_are_left_as_they_are(form):
    x, y = sparse_data()
    examples = read(form(x, y), standardize=None, intercept=True)
    assert examples.features.nnz == x.nnz + len(y)
    used = x.toarray()[:, np.unique(x.indices)]
    np.testing.assert_allclose(rows_of(examples), np.c_[used, np.ones(len(y)), y], rtol=1e-15)
    assert "sparse (3% of its entries are set), so the features are not centred" in examples.summary


@pytest.mark.parametrize(("density", "stated"), [(0.03, True), (0.1, None)])
def test_a_stated_option_or_a_tenth_of_the_entries_standardizes(density, stated):
    x, y = sparse_data(density=density)
    examples = read((x, y), standardize=stated)
    assert (examples.features == read((x.toarray(), y), standardize=None).features).all()
    np.testing.assert_allclose(examples.features.std(axis=0), 1)
    assert "sparse" not in examples.summary


def test_options_reach_the_columns_of_sparse_data():
    text = "1 1:2 50:1 99:7\n2 1:NA\n3 1:4 50:2\n4\n"
    assert rows(text, drop=("99",)) == [[2, 1, 1], [2, 0, 2], [4, 2, 3], [0, 0, 4]]
    assert rows(text, target="99", categorical=("50",))[0] == [2, 1, 0, 1, 0, 7]
    with pytest.raises(ValueError, match="line 5, column `50`: inf is too large"):
        read(text + "5 50:inf\n")


def test_sparse_arff_gives_a_feature_for_each_category_but_the_first():
    header = "@relation r\n@attribute c {no,some,much}\n"
    header += "".join(f"@attribute w{n} numeric\n" for n in range(30))
    text = (
        header + "@attribute class {ham,spam}\n@data\n{0 much,3 1.5}\n{31 spam}\n{0 ?}\n{0 some}\n"
    )
    assert rows(text, two_classes=True, standardize=None) == [
        [0, 1, 1.5, -1],
        [0, 0, 0, 1],
        [1 / 3, 1 / 3, 0, -1],
        [1, 0, 0, -1],
    ]


@pytest.mark.slow
@pytest.mark.parametrize("loss", ["absolute", "logistic"])
def test_runs_match_those_on_the_same_rows_when_dense(loss):
    x, y = sparse_data()
    entry = {"name": "dataset", "loss": loss, "standardize": False, "order": "shuffle"}
    entry |= {"radius": 2, "holdout": 0.2}
    suite = {
        "environments": [
            entry | {"path": (x, y), "label": "sparse"},
            entry | {"path": (x.toarray(), y), "label": "dense"},
        ],
        "learners": ["adagrad"],
        "seeds": 3,
    }
    runs = olbench.run(suite, jobs=1, progress=False).runs
    measures = runs.select("loss", "regret", "last_gap", "test_loss").to_numpy()
    np.testing.assert_allclose(measures[:3], measures[3:], rtol=1e-6)


@pytest.mark.slow
def test_memory_follows_the_entries():
    x, y = sparse_data(2000, 50_000, 2e-4)  # 800 MB if it were dense
    Dataset(path=sparse_data(), loss="logistic")  # compiling takes memory too
    tracemalloc.start()
    try:
        environment = Dataset(path=(x, y), loss="logistic", standardize=False)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < 3e7
    assert len(pickle.dumps(environment)) < 2e6
    draws = olbench.Draws([0, 1])
    environment.start(draws)
    sample = environment.draw(draws, range(2))[1]
    assert environment.features(sample)[0].tolist() == [*x[[1]].toarray()[0], 1]
