"""Work centres. One with a capacity of 2, such as `Press`, is the like machines `Press #1` and `Press #2`."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence

from ddc_shared import limits
from ddc_shared.errors import InputError
from ddc_shared.model.tables.rows import Row, fault_in, without
from ddc_shared.model.values.faults import quote

Centres = Mapping[str, Sequence[str]]
"""The machines of each."""

_MEMBER = re.compile(r"(.+) #[1-9][0-9]{0,2}")


def _members(centre: str, count: int) -> list[str]:
    return [f"{centre} #{number}" for number in range(1, count + 1)]


def centre_of(machine: str) -> str:
    """Itself, unless it is named as one of several."""
    return found[1] if (found := _MEMBER.fullmatch(machine)) else machine


def listed_centres(machines: Iterable[Row]) -> Centres:
    centres = {}
    for row in machines:
        if (count := row.get("capacity", 1)) > limits.LIKE_MACHINES:
            cause = f"{quote(row['id'])} has more than the limit of {limits.LIKE_MACHINES} like machines"
            raise InputError([fault_in(row, cause, "capacity")])
        if count > 1:
            centres[row["id"]] = _members(row["id"], count)
    return centres


def named_centres(machines: Iterable[str]) -> Centres:
    """Those that the machines' names show, where no table says so any more."""
    names, found = set(machines), defaultdict[str, set[str]](set)
    for name in names:
        if (centre := centre_of(name)) not in names:
            found[centre].add(name)
    numbered = {centre: _members(centre, len(own)) for centre, own in sorted(found.items())}
    return {centre: own for centre, own in numbered.items() if len(own) > 1 and set(own) == found[centre]}


def for_each_machine(rows: Sequence[Row], field: str, centres: Centres) -> Iterator[Row]:
    """Of machines or changeovers. The cells of a row for one of a centre's machines go before the centre's."""

    def key(row: Row) -> tuple[object, ...]:
        return row.get(field), row.get("from"), row.get("to")

    copies = {key(row | {field: name}): row for row in rows for name in centres.get(row.get(field, ""), ())}
    own = set(map(key, rows)) if centres else set()
    for row in rows:
        if row.get(field) in centres:
            yield from (copy for name in centres[row[field]] if key(copy := row | {field: name}) not in own)
        else:
            yield copies[key(row)] | row if copies and key(row) in copies else row


def with_like_machines(operation: Row, centres: Centres) -> Row:
    options = operation.get("alternatives") or [operation]
    if not any(each.get("machine") in centres for each in options):
        return operation
    alternatives = [
        ({} if each is operation else each) | {"machine": name, "duration": each.get("duration")}
        for each in options
        for name in centres.get(each["machine"], [each["machine"]])
    ]
    return without(operation, "machine", "duration") | {"alternatives": alternatives}


def for_each_centre(rows: Iterable[Row], field: str, centres: Centres) -> list[Row]:
    """The way back: rows that are alike for all of a centre's machines become one row for the centre."""
    groups = defaultdict[object, list[Row]](list)
    for position, row in enumerate(rows):
        centre = centre_of(row.get(field) or "")
        groups[repr(row | {field: centre}) if centre in centres else position].append(row)
    joined = list[Row]()
    for own in groups.values():
        centre = centre_of(own[0].get(field) or "")
        is_whole = {row.get(field) for row in own} == set(centres.get(centre, ()))
        joined += [own[0] | {field: centre}] if is_whole else own
    return joined
