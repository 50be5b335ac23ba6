"""Finds the operation that a report or a pin means: by its id, or by order, item and step."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal
from functools import cached_property
from typing import Any

from ddc_shared.model.values.faults import did_you_mean
from ddc_shared.model.values.names import Names, essence

_HINTS_GIVEN = 20


class OperationFinder:
    def __init__(self, labels: Mapping[str, Mapping[str, Any]], others: Iterable[str] = ()) -> None:
        """`labels` are those of each operation, by its id. `others` are further ids, such as those of an old plan."""
        self._labels, self._hints_left = labels, _HINTS_GIVEN
        self.ids = Names([*labels, *others], as_written=True)

    @cached_property
    def _by_order(self) -> Mapping[Decimal | str, list[str]]:
        found = defaultdict(list)
        for name in filter(self._labels.get, self._labels):
            found[essence(self._labels[name].get("order", ""))].append(name)
        return found

    @cached_property
    def _by_first_part(self) -> Mapping[str, list[str]]:
        found = defaultdict(list)
        for name in self.ids:
            first, _, rest = name.partition("/")
            found[first].append(name)
            if name not in self._labels and rest.count("/") > 1:  # the first may be the name of its file
                found[f"/{rest.partition('/')[0]}"].append(name)
        return found

    def of_order(self, order: str, item: str | None, step: str | None) -> list[str]:
        """A step is named by its number or by its description. Further lots, whose ids end in a remark, come last."""
        names, labels = self._by_order.get(essence(order), []), self._labels
        for text, fields in ((item, ("item",)), (step, ("step", "description"))):
            if text is not None and any(labels[name].keys() & fields for name in names):
                names = [
                    name for name in names if essence(text) in (essence(labels[name].get(each, "")) for each in fields)
                ]
            elif text is not None and "step" in fields:
                names = []
        return sorted(names, key=lambda name: name.endswith(")")) or self._by_path(order, item, step)

    def _by_path(self, order: str, item: str | None, step: str | None) -> list[str]:
        """Where there are no labels, an id still begins with its order and ends with its item and step."""
        if found := self.ids.find("/".join(filter(None, (order, item, step)))):
            return [found]
        ending = "".join(f"/{each}" for each in (item, step) if each)
        first = order.partition("/")[0]
        begun = self._by_first_part.get(first) or self._by_first_part.get(f"/{first}", [])
        return [name for name in begun if ending and name.endswith(ending)]

    def hint(self, name: str) -> str:
        """Only for the first few, as each looks at every id."""
        self._hints_left -= 1
        return did_you_mean(name, self._labels) if self._hints_left >= 0 else ""


def are_one_operation(names: Sequence[str]) -> bool:
    """Whether the others are only the first one again, in its replacement lots."""
    return all(name.startswith(f"{names[0]} (") for name in names[1:])
