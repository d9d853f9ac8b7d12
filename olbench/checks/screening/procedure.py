"""Puts the subjects of one plugin through their checks, alone and together."""

import contextlib
import threading
import warnings
from collections.abc import Callable, Iterator, Sequence
from functools import partial

import numpy as np

from olbench.checks.screening.copies import Frozen, Twins, imported_again, may_draw_on_import
from olbench.checks.screening.recordings import EXACT, Recording, require_same
from olbench.checks.screening.subject import FEW_ROUNDS, SHARED_STATE, Subject
from olbench.checks.verdict import Verdict

_filters = threading.RLock()  # two threads in `catch_warnings` could leave all warnings off


def screen(subjects: Sequence[Subject], *, importable: bool) -> list[Verdict]:
    """Return a verdict for each subject. `importable` says that their modules may be run again.

    Each plays a short game. The first of each class also plays in copies, and a long game.
    """
    verdicts = [Verdict.on(subject.cls) for subject in subjects]
    classes = list(dict.fromkeys(subject.cls for subject in subjects))
    with _filters, np.errstate(all="ignore"), warnings.catch_warnings(action="ignore"):
        frozen = None
        with contextlib.suppress(Exception):  # it holds an open file, say
            frozen = Frozen(classes)
        for cls in classes:
            own = [pair for pair in zip(subjects, verdicts, strict=True) if pair[0].cls is cls]
            _screen_class(own, frozen, importable)
        if len(subjects) > 1 and frozen:
            _screen_order(subjects, verdicts, frozen.thaw)
        if len(subjects) > 1 and importable and (not frozen or subjects[0].made_by_the_suite):
            _screen_order(subjects, verdicts, partial(imported_again, classes))
    return verdicts


def _screen_class(
    own: list[tuple[Subject, Verdict]], frozen: Frozen | None, importable: bool
) -> None:
    others = iter(own)
    for first, verdict in others:
        _screen_alone(first, verdict, FEW_ROUNDS)
        if verdict.passed or verdict.faults:
            break
    if verdict.faults or not verdict.passed:
        return
    in_copies = {"clock": partial(_require_no_clock, first, frozen)} if frozen else {}
    if importable and may_draw_on_import(first.cls):
        in_copies["import"] = partial(_require_same_imports, first)
    for name, check in in_copies.items():
        if not verdict.faults:
            verdict.attempt(name, check)
            verdict.errors.pop(name, None)  # it may come from the copying
    for other in others:
        _screen_alone(*other, FEW_ROUNDS)
    if min(first.horizon, first.long_game) > FEW_ROUNDS and not verdict.failures:
        _screen_alone(first, verdict, first.long_game)


def _screen_alone(subject: Subject, verdict: Verdict, rounds: int) -> None:
    """Each check counts on those before it, so the first fault ends them."""
    rounds, usual = min(rounds, subject.horizon), list[Recording]()
    verdict.attempt(subject.first_check, lambda: usual.append(subject.record(rounds)))
    for name, check in subject.checks(usual[0], rounds) if usual else ():
        if not verdict.faults:
            verdict.attempt(name, check)


def _require_no_clock(subject: Subject, frozen: Frozen) -> None:
    now, later = (subject.among(frozen.thaw(later=each)).opening() for each in (False, True))
    advice = f"it changes with the clock; take every random number from {subject.source}"
    require_same(now, later, EXACT, advice)


def _require_same_imports(subject: Subject) -> None:
    first, second = (
        subject.among(imported_again([subject.cls], later=each)).opening() for each in (False, True)
    )
    advice = (
        "it changes each time its module is imported; draw nothing at the top of a module, in a "
        f"class's body or in a default argument, and take every random number from {subject.source}"
    )
    require_same(first, second, EXACT, advice)


def _screen_order(
    subjects: Sequence[Subject], verdicts: list[Verdict], fresh: Callable[[], Twins]
) -> None:
    """Play them in turn; then in the other order, each interrupted by the one that follows it.

    The order shows a cache whose key leaves a setting out, and so serves the first to all.
    """

    def in_turn(places: Sequence[int], *, interrupted: bool) -> Iterator[tuple[int, Recording]]:
        with contextlib.suppress(Exception):
            twins = fresh()
            copies = [subjects[at].among(twins) for at in places]
            for at, subject, other in zip(places, copies, [*copies[1:], copies[0]], strict=True):
                with contextlib.suppress(Exception, SystemExit):
                    yield at, subject.opening(pause=other.opening if interrupted else tuple)

    if any(verdict.faults for verdict in verdicts):
        return
    forward = dict(in_turn(range(len(subjects)), interrupted=False))
    backward = dict(in_turn(range(len(subjects))[::-1], interrupted=True))
    advice = (
        "it changes with the other entries, settings or cells that are played before or beside it; "
        f"{SHARED_STATE}, and key a cache by all that its values depend on"
    )
    for at in forward.keys() & backward.keys():
        check = partial(require_same, forward[at], backward[at], EXACT, advice)
        verdicts[at].attempt("shared state", check)
