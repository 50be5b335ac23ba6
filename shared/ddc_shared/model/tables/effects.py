"""Says in words what a change has added and replaced."""

from collections.abc import Iterator, Sequence

from ddc_shared.model.tables.overlay import Effect
from ddc_shared.model.tables.rows import HOURS, KEYS, Row, cells_of, said_of
from ddc_shared.model.values.faults import and_more, quote
from ddc_shared.model.values.times import show

ROWS_NAMED = 10


def row_name(table: str, row: Row) -> str:
    """As in `order "SO-2" of "Shaft"`."""
    texts = [quote(each) if isinstance(each, str) else show(each) for each in KEYS[table](row) if each is not None]
    if table in HOURS:
        kind = {"unavailable": "down time", "overtime": "overtime"}.get(
            table, "break" if row.get("is_break") else "shift"
        )
        begin, end = (
            each.replace("T", " ") if isinstance(each, str) else show(each) for each in (row["from"], row["to"])
        )
        return f"the {kind} of {texts[0]} from {begin} to {end}" + (f" on {row['date']}" if "date" in row else "")
    return {
        "orders": "order {0} of {1}" if "item" in row else "order {0}",
        "stock": "the stock of {0}",
        "receipts": "receipt {0} of {1}",
        "bom": "component {1} of {0}",
        "routings": "step {1} of {0}",
        "skills": "the skill {1} of {0}",
        "pins": "the pin of {0}"
        if row.get("machine") or row.get("start") is not None
        else "a row that lifts the pin of {0}",
        "changeovers": "the changeover on {0} from {1} to {2}",
    }.get(table, table.removesuffix("s") + " {0}").format(*texts)


def rows_of(effects: Sequence[Effect]) -> str:
    def named(effect: Effect) -> str:
        cells = (name for name in cells_of(effect.row) if effect.row[name] != effect.before.get(name))
        changed = [name for name in cells if name not in ("order", "item", "id")] if effect.kind == "replaced" else []
        return row_name(effect.table, effect.row) + f" ({', '.join(changed)})" * bool(changed)

    return ", ".join(map(named, effects[:ROWS_NAMED])) + and_more(len(effects) - ROWS_NAMED)


def told_of(effects: Sequence[Effect]) -> Iterator[str]:
    for kind in ("added", "replaced"):
        if own := [each for each in effects if each.kind == kind]:
            yield f"{kind} {rows_of(own)}"
    counted = {each.row["item"] for each in effects if each.table == "stock"}
    for each in effects:
        has_come = each.table == "receipts" and each.row.get("received", 0) > each.before.get("received", 0)
        if has_come and each.before and each.row["item"] not in counted:
            cause = "what was received is no longer on order, and counts only once it is in the stock"
            yield f"{cause}: give a new count of {quote(each.row['item'])}"
        if (status := each.before.get("status", "open")) != "open" and "status" not in each.row:
            yield said_of(
                each.row, f'{row_name(each.table, each.row)} stays {status}: to plan it, write "open" under status'
            )
