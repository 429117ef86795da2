"""What reading a trace has settled, what it assumed, and what only the user can say."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

_MOST_CHOICES_SHOWN = 60


@dataclass(frozen=True)
class Question:
    option: str
    """The field of `TraceOptions` that answers it."""
    text: str
    choices: tuple[str, ...] = ()
    others: tuple[str, ...] = ()
    """Other options that may answer it instead. The text names them."""

    def __str__(self) -> str:
        shown = [f'"{choice}"' if " " in choice else choice for choice in self.choices[:_MOST_CHOICES_SHOWN]]
        more = " and more" if len(self.choices) > len(shown) else ""
        return f"{self.text} Set {self.option}" + (f" to one of: {', '.join(shown)}{more}." if shown else ".")


class UnsettledError(Exception):
    """Stops one step of the reading. It never leaves `inspect_trace`."""

    def __init__(
        self, option: str, text: str, choices: Iterable[str] = (), others: Iterable[str] = ()
    ) -> None:
        self.question = Question(option, text, tuple(choices), tuple(others))


@dataclass
class Findings:
    options: dict[str, Any] = field(default_factory=dict)
    assumptions: list[str] = field(default_factory=list)
    questions: list[Question] = field(default_factory=list)

    def assume(self, text: str, **options: object) -> None:
        self.assumptions.append(text)
        self.options.update(options)

    @contextmanager
    def step(self) -> Iterator[None]:
        """Keeps a step's question and carries on, so that the user is asked everything at once."""
        try:
            yield
        except UnsettledError as error:
            self.questions.append(error.question)


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"
