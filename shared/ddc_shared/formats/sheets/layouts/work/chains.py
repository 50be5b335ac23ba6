"""Joins the steps of each order into a chain, and the orders into trees where their rows name one another."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from hashlib import sha256
from itertools import groupby, pairwise, takewhile

from ddc_shared import limits
from ddc_shared.formats.sheets.cells.grid import Record, where
from ddc_shared.formats.sheets.headers import WORK, key_of
from ddc_shared.formats.sheets.layouts.work.choices import Choices
from ddc_shared.formats.sheets.layouts.work.linked import link
from ddc_shared.formats.sheets.layouts.work.naming import LABELS, LINKS
from ddc_shared.formats.sheets.layouts.work.survey import Line, Survey
from ddc_shared.model.tables.explosion import labels_of
from ddc_shared.model.tables.step_order import by_number
from ddc_shared.model.values.faults import quote
from ddc_shared.model.values.names import Names

_Orders = dict[str, list[Record]]
_LEADING_ZEROS = re.compile(r"^0+(?=\d)")
_LINE_BREAK = re.compile(r"[\t\r\n]+")
_LAST_NUMBER = re.compile(r"\d{0,30}$")


def join(survey: Survey, lines: Sequence[Line]) -> list[Record]:
    by_order, chains = defaultdict(list), _Chains(survey, lines)
    for line in lines:
        by_order[line[0].pop("order")].append(line)
    orders = {order: chains.operations(order, own) for order, own in by_order.items()}
    chains.finish()
    links = _Links(orders) if any(name in record for record, _ in lines for name in LINKS) else None
    _name(orders, links)
    if not (links and links.follow(survey)):
        for own in orders.values():
            for feeder, record in pairwise(own):
                _feed(survey, feeder, record)
    for own in orders.values():
        if parent := [record.pop("feeds") for record in own if "feeds" in record]:
            _feed(survey, own[-1], orders[parent[0]][0])
    for order, own in orders.items():
        _due_on_last_step(survey, order, own)
    return [record for own in orders.values() for record in own]


class _Chains:
    def __init__(self, survey: Survey, lines: Sequence[Line]) -> None:
        self._survey, self._choices = survey, Choices(survey)
        self._steps = Names(record["step"] for record, _ in lines if "step" in record)
        column = survey.table.columns.get("step")
        header = "step" if column is None or survey.is_mapped("step") else key_of(survey.header(column))
        self._is_sequence = WORK.field_of(header) != "id"

    def operations(self, order: str, lines: list[Line]) -> list[Record]:
        """One for each step, in the order in which they run."""
        first, is_stepped = lines[0][0], any("step" in record for record, _ in lines)
        steps: dict[str, list[Line]] = defaultdict(list)
        for position, (record, row) in enumerate(lines):
            if "step" in record:
                record["step"] = self._steps.resolve(record["step"])
            elif is_stepped:
                self._survey.reading.fault(row.place("step"), "step is missing")
            label = record.get("step") or record.get("name") or record.get("id") or f"row {position}"
            steps[_LEADING_ZEROS.sub("", label).casefold()].append((record, row))
        numbers = _by_number(list(steps)) if is_stepped else None
        groups = list(self._visits(order, lines, steps)) if numbers is None else [steps[each] for each in numbers]
        if len(groups) > 1 and numbers is None and not self._survey.has(*LINKS):
            self._note("rows", lines, f"the steps of {quote(order)} have no numbers, so they run in the rows' order")
        elif numbers and numbers != list(steps) and not self._is_sequence:
            self._note(
                "numbers", lines, f"the steps of {quote(order)} run in the order of their numbers, not their rows"
            )
        operations = [self._operation(order, group) for group in groups]
        if "release" in first and len(lines) > 1 and not any("release" in record for record, _ in lines[1:]):
            operations[0]["release"] = first["release"]  # on its first row, it is the order's
        return operations

    def _operation(self, order: str, group: list[Line]) -> Record:
        if len(group) == 1:
            return self._choices.operation(group, "", "")
        field = next(name for name in ("step", "name", "id") if name in group[0][0])
        subject = f"step {quote(group[0][0][field])}{f' of {quote(order)}' * bool(order)} is listed twice"
        return self._choices.operation(group, subject, field)

    def _visits(self, order: str, lines: list[Line], steps: dict[str, list[Line]]) -> Iterator[list[Line]]:
        """A name that comes back on the same machines is a second visit. On others, it may be an alternative."""
        labels = {id(record): label for label, own in steps.items() for record, _ in own}
        machines: dict[str, set[str | None]] = {}
        for label, run in groupby(lines, key=lambda line: labels[id(line[0])]):
            group = list(run)
            used = {record.get("machine") for record, _ in group}
            if not used & machines.setdefault(label, used):
                record, row = group[0]
                name = "step" if "step" in record else "name"
                cause = f"{quote(order)} comes back to {quote(record.get(name, label))} on another machine"
                self._survey.reading.fault(row.place(name), f"{cause}: number the steps, or keep alternatives together")
            yield group

    def _note(self, kind: str, lines: list[Line], text: str) -> None:
        self._survey.note_once(kind, lines[0][1].place("step"), text)

    def finish(self) -> None:
        self._choices.finish(is_doubtful=not self._survey.has("step") or not self._survey.has("order", "level"))


def _by_number(steps: list[str]) -> list[str] | None:
    """Also of `J1-O2` and `J1-O10`, which begin alike."""
    if (numbers := by_number(steps)) or len(steps) == 1:
        return numbers
    shared = takewhile(lambda pair: pair[0] == pair[1], zip(min(steps), max(steps), strict=False))
    prefix = _LAST_NUMBER.sub("", "".join(letter for letter, _ in shared))
    numbers = by_number([step.removeprefix(prefix) for step in steps]) if not prefix.endswith((".", ",")) else None
    return numbers and [prefix + each for each in numbers]


def _name(orders: _Orders, links: "_Links | None") -> None:
    """An id such as `J1/20 Mill` does not depend on other orders."""
    uses = Counter[str]()
    for order, own in orders.items():
        for position, record in enumerate(own, 1):
            labels = {name: record.pop(name) for name in LABELS if name in record}
            step = " ".join(dict.fromkeys(labels[name] for name in ("step", "name") if name in labels))
            step = _LINE_BREAK.sub(" ", step)
            name = labels.get("id") or "/".join(filter(None, (order, step or str(position) * (len(own) > 1)))) or "1"
            uses[name] += 1
            name += f" #{uses[name]}" * (uses[name] > 1)
            if len(name) > limits.NAME_LENGTH:
                name = f"{name[:120]}~{sha256(name.encode(errors='replace')).hexdigest()[:12]}~{name[-50:]}"
            record["id"] = name
            if record.get("labels"):
                record["labels"] |= labels_of(None, step=labels.get("step"), description=labels.get("name"))
            if links:
                links.add(order, record, set(labels.values()) | {name})


class _Links:
    """A link names a step of its own order, else another order, else a step that only one order has."""

    def __init__(self, orders: _Orders) -> None:
        self._orders = orders
        self._steps: dict[str | None, dict[str, list[Record]]] = defaultdict(lambda: defaultdict(list))

    def add(self, order: str, record: Record, labels: set[str]) -> None:
        for label in labels:
            self._steps[order][label].append(record)
            self._steps[None][label].append(record)

    def follow(self, survey: Survey) -> bool:
        """Returns whether the links take the place of the steps' order."""
        orders, anywhere, is_within = Names(self._orders), Names(self._steps[None]), False
        records = [record for own in self._orders.values() for record in own]
        texts = {id(record): [(each, record.pop(each)) for each in LINKS if each in record] for record in records}
        for order, own in self._orders.items():
            names = Names(self._steps[order])
            for record in own:
                for field, text in texts[id(record)]:
                    for name in [text] if text in orders else names.references(text):
                        steps = self._steps[order].get(names.find(name) or "", [])
                        steps = [each for each in steps if each is not record]
                        is_within |= bool(steps)
                        if not steps and (other := orders.find(name)) and other != order:
                            _link_orders(survey, field, record, own, self._orders[other])
                        elif len(steps := steps or self._steps[None].get(anywhere.find(name) or "", [])) != 1:
                            cause = "could be several steps" if steps else "is neither a step nor another order"
                            survey.reading.fault(where(record, field), f"{quote(name)} {cause}")
                        elif field == "successor":
                            _feed(survey, record, steps[0])
                        else:
                            _feed(survey, steps[0], record)
        return is_within


def _link_orders(survey: Survey, field: str, record: Record, own: list[Record], other: list[Record]) -> None:
    """The `record` is one of an order's `own` steps, and names the other order in that field."""
    if field == "successor":
        _feed(survey, own[-1], other[0])
    elif other[-1].get("successor") not in {each["id"] for each in own}:
        _feed(survey, other[-1], record)


def _feed(survey: Survey, feeder: Record, successor: Record) -> None:
    if cause := link(feeder, successor):
        survey.reading.fault(where(feeder, "successor"), cause)


def _due_on_last_step(survey: Survey, order: str, own: list[Record]) -> None:
    """An order's due date and weight may stand on any of its rows. They go to its last step."""
    ids = {record["id"] for record in own}
    ends = [record for record in own if record.get("successor") not in ids]
    if len(ends) > 1:
        names = " and ".join(quote(record["id"]) for record in ends[:2])
        cause = f"the links leave an order with several ends, such as {names}"
        survey.note_once("ends", where(ends[0], "successor"), cause)
    for field in ("due", "weight"):
        given = [(record.pop(field), record) for record in own if field in record]
        for record in ends if given else ():
            record[field] = next((value for value, giver in given if giver is record), given[-1][0])
        if other := next((record for value, record in given if value != given[-1][0]), None):
            cause = f"only an order's last {field} counts, and {quote(order)} has several"
            survey.note_once(field, where(other, field), cause)
