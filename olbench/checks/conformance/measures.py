"""The checks on a measure."""

from olbench.checks.conformance.learners import FACTS
from olbench.checks.screening.measures import MeasureSubject
from olbench.checks.screening.procedure import screen
from olbench.checks.verdict import Verdict
from olbench.domains import Ball
from olbench.engine.recipe import filled_facts
from olbench.measures.totals import FromTotals
from olbench.suite.model import Entry

_DIM = 4


def check_measure(entry: Entry, verdict: Verdict, dim: int | None) -> None:
    component = entry.component
    if issubclass(component.cls, FromTotals):
        verdict.passed.add("declaration")  # the registry has read it, and the engine does the rest
        return
    known = FACTS | {"radius": 1.0, "domain": Ball(1.0), "delay": 1}
    facts = {
        "dim": dim or _DIM,
        "keywords": entry.params | filled_facts(component, entry.params, known),
    }
    subject = MeasureSubject(entry, facts, int(FACTS["horizon"]))
    [screened] = screen([subject], importable=component.plugin is not None)
    verdict.accept(screened)
    if not (verdict.passed or verdict.failures):
        verdict.omissions.append("it skips the made-up rounds that it is shown")
