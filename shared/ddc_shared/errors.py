"""The errors that ddc-scheduler raises on purpose."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Self

Location = tuple[str | int, ...]
_FAULTS_SHOWN = 100


class DdcError(Exception):
    """Base of every error whose message is meant for the user."""


@dataclass(frozen=True)
class Fault:
    """One thing wrong with an input. `location` is its JSON path, such as `("operations", 3, "duration")`."""

    message: str
    location: Location = ()


class InputError(DdcError):
    """An input is refused. `faults` holds everything that is wrong with it."""

    def __init__(self, faults: str | Iterable[Fault], source: str | None = None) -> None:
        self.faults = [Fault(faults)] if isinstance(faults, str) else list(faults)
        self.source = source
        super().__init__(self.faults, source)

    def within(self, source: str) -> Self:
        """The same refusal, said of a file, unless it names one already."""
        return type(self)(self.faults, self.source or source)

    def __str__(self) -> str:
        prefix = f"{self.source}: " if self.source else ""
        if len(self.faults) == 1:
            return prefix + self.faults[0].message
        lines = [f"{prefix}{len(self.faults):,} faults"]
        lines += [f"  - {fault.message}" for fault in self.faults[:_FAULTS_SHOWN]]
        if len(self.faults) > _FAULTS_SHOWN:
            lines.append(f"  ... and {len(self.faults) - _FAULTS_SHOWN:,} more")
        return "\n".join(lines)


class TooLargeError(InputError):
    """An input passes one of the stated limits."""


class NotFoundError(DdcError):
    """No job, batch or result has that id."""


class ConflictError(DdcError):
    """The request does not fit the present state, such as retrying a job that is still running."""


class UnavailableError(DdcError):
    """The server or its database cannot be reached. The same request may work later."""


class InvalidScheduleError(DdcError):
    """An algorithm made a schedule that the checker rejects. This is a bug in ddc-scheduler."""
