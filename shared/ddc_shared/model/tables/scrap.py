"""Scrapped pieces leave their lot. A replacement lot makes them again, from the first step and with its components."""

from collections import Counter, defaultdict
from collections.abc import Sequence

from ddc_shared.model.tables.explosion import Routings, Step, short_id
from ddc_shared.model.tables.netting import share_of
from ddc_shared.model.tables.rows import Row, Scrap

REMARK = " (for scrap at "


def with_replacements(operations: Sequence[Row], scrapped: Sequence[Scrap], routings: Routings) -> list[Row]:
    """A replacement's ids are its lot's, with a remark: `SO-1/Shaft/10 (for scrap at Shaft/20)`."""
    lots = _Lots(operations, routings)
    for each in scrapped:
        if each.operation in lots.rows and lots.rows[each.operation].get("labels", {}).get("quantity"):
            lots.replace(each)
    return list(lots.rows.values())


class _Lots:
    def __init__(self, operations: Sequence[Row], routings: Routings) -> None:
        self.rows = {row["id"]: row for row in operations}
        self._whole = dict(self.rows)
        """Each operation as it was before it lost any pieces."""
        self._feeders = defaultdict[str | None, list[str]](list)
        """Without the replacement lots that have joined."""
        for row in operations:
            self._feeders[row.get("successor")].append(row["id"])
        self._steps = {(item, step.name): step for item, steps in routings.items() for step in steps}
        self._lost, self._replaced = defaultdict[str, float](float), Counter[str]()

    def _step(self, row: Row) -> Step | None:
        labels = row.get("labels", {})
        return self._steps.get((labels.get("item"), labels.get("step")))

    def replace(self, scrap: Scrap) -> None:
        """A routing that expects scrap has begun spare pieces already, and only the loss beyond those counts."""
        at = self._whole[scrap.operation]
        labels, step = at["labels"], self._step(at)
        needed = labels["quantity"] / ((step.factor or 1) if step else 1)
        before, self._lost[at["id"]] = self._lost[at["id"]], self._lost[at["id"]] + scrap.pieces
        share = min(1, (self._lost[at["id"]] - max(before, labels["quantity"] - needed)) / needed)
        if share <= 1e-9:
            return
        self._replaced[at["id"]] += 1
        where = "/".join(labels[name] for name in ("item", "step") if name in labels) or at["id"]
        count = self._replaced[at["id"]]
        remark = f"{REMARK}{where}{f', lot {count}' * (count > 1)})"
        if short_id(at["id"] + remark) in self.rows:  # these operations are from a plan's problem, and have it
            return
        last = at
        while (after := self._whole.get(last.get("successor") or "")) and _is_same_lot(after, at):
            last, left = after, self.rows[after["id"]]["labels"].get("quantity", 0)
            whole = after["labels"].get("quantity", 0)
            self.rows[after["id"]] = self._resized(after, max(0, left / (whole or 1) - share))
        self._copy(last, share, remark, scrap.begun)

    def _copy(self, last: Row, share: float, remark: str, begun: Sequence[str]) -> None:
        end = last
        while end.get("successor") in begun and end["successor"] in self._whole:
            end = self._whole[end["successor"]]
        tree = [last["id"]]
        for name in tree:
            tree += self._feeders[name]
        for name in reversed(tree):
            row = self._resized(self._whole[name], share) | {"id": short_id(name + remark)}
            row.pop("fixed_start", None)
            if name == last["id"]:
                row.pop("max_wait", None)
                row |= {"successor": end.get("successor")} | {key: end[key] for key in ("due", "weight") if key in end}
            else:
                row["successor"] = short_id(row["successor"] + remark)
                self._feeders[row["successor"]].append(row["id"])
            self.rows[row["id"]] = self._whole[row["id"]] = row

    def _resized(self, row: Row, share: float) -> Row:
        """By its routing where that is known, since a cycle that is not full takes as long. Otherwise in proportion."""
        labels, step = row.get("labels", {}), self._step(row)
        whole = labels.get("quantity", 0)

        def shorter(choice: Row) -> Row:
            if step and share and whole:
                return step.shortened(choice, whole, whole * share)
            return choice | {"duration": choice["duration"] * share}

        choices = row.get("alternatives")
        resized: Row = {"alternatives": list(map(shorter, choices))} if choices else shorter(row)
        resized |= {"overlap": row["overlap"] * share} if "overlap" in row else {}
        if "uses" in row:
            resized["uses"] = {item: share_of(quantity * share) for item, quantity in row["uses"].items()}
        return row | resized | ({"labels": {**labels, "quantity": whole * share}} if whole else {})


def _is_same_lot(one: Row, other: Row) -> bool:
    return all(one.get("labels", {}).get(name) == other["labels"].get(name) for name in ("order", "item"))
