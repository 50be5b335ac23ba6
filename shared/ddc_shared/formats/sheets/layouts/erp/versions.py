"""Chooses one version of each item's bill or routing, so that no work is doubled or mixed."""

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence

from ddc_shared.formats.sheets.cells.grid import Record, where
from ddc_shared.formats.sheets.tables.reading import Reading
from ddc_shared.model.values.faults import quote
from ddc_shared.model.values.names import Names

_VERSIONS_SHOWN = 5


class Versions:
    """The one that an item's orders name, else the default. A doubt matters only for an item that is needed."""

    def __init__(self, reading: Reading, orders: Sequence[Record]) -> None:
        self._reading = reading
        self._wanted: dict[str, set[str]] = defaultdict(set)
        self.doubts: dict[str, str] = {}
        """By item, why it cannot be made."""
        self._notes: list[tuple[str, str]] = []
        for record in orders:
            if version := record.pop("version", None):
                self._wanted[record["item"]].add(version)

    def chosen(self, records: Sequence[Record], owner: str, part: str) -> list[Record]:
        """`owner` is the field of the item, and `part` the one that tells its rows apart."""
        if not any("version" in record for record in records):
            return list(records)
        versions: dict[str, dict[str, list[Record]]] = defaultdict(lambda: defaultdict(list))
        for record in records:
            versions[record[owner]][record.get("version", "")].append(record)
        kept = {item: self._of(item, own, part) for item, own in versions.items()}
        return [each for each in records if each.get("version", "") in kept[each[owner]]]

    def _of(self, item: str, versions: Mapping[str, list[Record]], part: str) -> Collection[str]:
        if len(versions) == 1:
            return versions
        what, wanted = "routing" if part == "step" else "bill", self._wanted[item]
        record = list(versions.values())[1][0]
        place = where(record, "version")
        defaults = [name for name, rows in versions.items() if rows[0].get("default")]
        choice = list(set(filter(None, map(Names(versions, as_written=True).find, wanted)))) or defaults
        names = " and ".join(map(quote, list(versions)[:_VERSIONS_SHOWN]))
        if len(choice) == 1:
            self._notes.append((item, f"{place}: used version {quote(choice[0])} of {quote(item)}"))
            return choice
        parts = [{each.get(part) for each in rows} for rows in versions.values()]
        are_apart = sum(map(len, parts)) == len(set().union(*parts))
        if record.get("is_loose") and (are_apart or (part == "step" and all(each <= parts[0] for each in parts))):
            how = "count together" if are_apart else "are a choice of machines at each step"
            self._notes.append((item, f"{place}: the rows of {quote(item)} with {names} {how}"))
            return versions
        cause = f"{quote(item)} has several versions of its {what}, {names}"
        self.doubts[item] = f'{place}: {cause}: keep one, or mark it in a column "default"'
        return list(versions)[:1]

    def report(self, needed: Collection[str]) -> None:
        self._reading.notes += [note for item, note in self._notes if item in needed][:_VERSIONS_SHOWN]
