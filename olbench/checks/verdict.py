"""What checking one class with one set of parameters came to."""

import inspect
import traceback
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from olbench.engine.batches import BadPlay
from olbench.engine.outcome import one_line
from olbench.interface.errors import Skip


class Fault(Exception):
    """A failed check. The message says what to change."""

    def __init__(self, advice: str, check: str | None = None) -> None:
        super().__init__(advice)
        self.check = check
        """The check that it belongs to, if it may come to light in another."""


class Unchecked(Exception):
    """A check that could not be made. The message says why."""


@dataclass
class Verdict:
    """Each check by its name, under how it ended."""

    files: set[str] = field(default_factory=set)
    """Where the class's own code is."""
    passed: set[str] = field(default_factory=set)
    faults: dict[str, str] = field(default_factory=dict)
    """What to change."""
    errors: dict[str, str] = field(default_factory=dict)
    """What the plugin raised. That stops no run, since its runs will fail openly."""
    omissions: list[str] = field(default_factory=list)
    skipped: bool = False
    """True if a learner declined the cell."""

    @classmethod
    def on(cls, checked: type) -> "Verdict":
        methods = filter(inspect.isfunction, vars(checked).values())
        return cls({method.__code__.co_filename for method in methods})

    @property
    def failures(self) -> dict[str, str]:
        return self.errors | self.faults

    @property
    def status(self) -> str:
        return "FAILED" if self.failures else "ok" if self.passed else "not checked"

    def details(self) -> Iterator[str]:
        yield from (f"{check}: {message}" for check, message in self.failures.items())
        yield from self.omissions

    def attempt(self, name: str, check: Callable[[], object]) -> bool:
        """Make one check, and tell whether it passed."""
        try:
            with np.errstate(all="ignore"):
                check()
        except Skip:
            self.skipped = True
        except Unchecked as reason:
            self.omissions.append(f"{name} not checked: {reason}")
        except Fault as fault:
            self.faults.setdefault(fault.check or name, str(fault))
        except BadPlay as error:
            self.errors.setdefault(name, str(error))
        except (Exception, SystemExit) as error:
            frames = traceback.extract_tb(error.__traceback__)[::-1]
            last = next((each for each in frames if each.filename in self.files), frames[0])
            place = f"{last.filename}, line {last.lineno}"
            self.errors.setdefault(name, f"it raised {one_line(error)}; see {place}")
        else:
            self.passed.add(name)
            return True
        return False

    def accept(self, screened: "Verdict") -> bool:
        """Take in what screening showed, and tell whether it is clean."""
        for name, advice in (screened.faults or screened.errors).items():
            self.faults.setdefault(name, advice)
        self.passed |= screened.passed
        return not screened.failures


def require(holds: Any, advice: str) -> None:
    """Fail the current check, unless something holds everywhere."""
    if not np.all(holds):
        raise Fault(advice)


def require_array(value: Any, shape: tuple[int, ...], subject: str, layout: str) -> None:
    """Fail unless a plugin's value is a finite array of the given shape."""
    is_array = isinstance(value, np.ndarray) and value.dtype.kind in "fiu"
    found = f"has shape {value.shape}" if is_array else f"is a {type(value).__name__}"
    require(
        is_array and value.shape == shape,
        f"{subject} {found}; return a NumPy array of real numbers, of shape {layout} = {shape}",
    )
    require(
        np.isfinite(value), f"{subject} is not finite; guard each division, root and exponential"
    )
