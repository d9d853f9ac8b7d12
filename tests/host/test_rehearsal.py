import pytest

import olbench
from olbench.registry.registry import Registry
from olbench.running.rehearsal import Rehearsal
from olbench.running.runner import Runner
from olbench.suite.reader import read_suite
from olbench.workers.pools import InProcess

SUITE = {
    "horizon": 9,
    "seeds": 3,
    "tune_seeds": 2,
    "environments": ["absolute", "quadratic"],
    "learners": ["zero", {"name": "ogd", "tune": {"eta": [0.1, 1]}}, {"name": "ogd", "label": "1"}],
}


class TwoWorkers(InProcess):
    workers = 2

    def run(self, jobs):
        self.seen = [*getattr(self, "seen", []), *(jobs := list(jobs))]
        return super().run(jobs)


@pytest.mark.slow
def test_each_class_rehearses_once_and_only_where_nothing_is_stored(tmp_path):
    counts = []
    for seeds in (2, 3):
        suite = read_suite(SUITE | {"seeds": seeds}, None, Registry([]))
        runner, pool = Runner(suite, tmp_path), TwoWorkers(debug=True)
        tables = runner.run(pool, show_progress=False)
        runner.finish()
        counts.append(sum(isinstance(job, Rehearsal) for job in pool.seen))
    assert counts == [2, 0]
    assert tables.runs["regret"].equals(olbench.run(SUITE, jobs=1).runs["regret"])
