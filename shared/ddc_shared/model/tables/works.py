"""What the tables of skills and of machines add to the people and to the work."""

from collections import defaultdict
from collections.abc import Sequence

from ddc_shared.model.tables.rows import Change, Row


def with_skills(shop: Change) -> list[Row]:
    """Its resources. Whoever has a skill is one, even if no other table says so."""
    skills, listed = defaultdict[str, list[str]](list), {row["id"] for row in shop.resources}
    for row in shop.skills:
        skills[row["operator"]].append(row["skill"])
    others = {row["operator"]: {"id": row["operator"], "place": row.get("place")} for row in shop.skills}
    return [
        row | {"skills": list(dict.fromkeys([*row.get("skills", ()), *skills[row["id"]]]))}
        if row["id"] in skills
        else row
        for row in (*shop.resources, *(row for name, row in others.items() if name not in listed))
    ]


def at_their_efficiency(operations: list[Row], machines: Sequence[Row]) -> list[Row]:
    """It divides the durations, and leaves setups as they are."""
    shares = {row["id"]: row["efficiency"] for row in machines if row.get("efficiency", 1) != 1}

    def timed(row: Row) -> Row:
        if row.get("alternatives"):
            return row | {"alternatives": list(map(timed, row["alternatives"]))}
        share = shares.get(row.get("machine"))
        return row | {"duration": row["duration"] / share} if share and row.get("duration") else row

    return list(map(timed, operations)) if shares else operations
