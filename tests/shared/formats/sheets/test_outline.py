"""A bill and a table of work read levels alike: B and D go into A, and C into B."""

import pytest

import ddc

pytestmark = pytest.mark.filterwarnings("ignore")


def parents(folder, layout, levels, items="ABCD"):
    """Each item is made on a machine of its own name."""
    header, tail = ("Level,Component,Quantity", "1") if layout == "bom" else ("Level,Name,Machine,Time", "{},1")
    rows = (f'"{level}",{item},{tail.format(item)}\n' for level, item in zip(levels.split("|"), items, strict=True))
    (folder / f"{layout}.csv").write_text(f"{header}\n{''.join(rows)}")
    if layout == "bom":
        (folder / "orders.csv").write_text("Order,Item,Quantity\nSO,A,1\n")
        (folder / "routings.csv").write_text("Item,Machine,Time per unit\n" + "".join(f"{x},{x},1\n" for x in items))
    operations = ddc.read(folder / ("orders.csv" if layout == "bom" else "work.csv")).operations
    machines = {each.id: each.machine for each in operations}
    return {each.machine: machines.get(each.successor) for each in operations}


@pytest.mark.parametrize("layout", ["bom", "work"])
class TestLevels:
    @pytest.mark.parametrize(
        "levels",
        "0|1|2|1 0|*|**|* |.|..|. (1)|(2)|(3)|(2) 0|.1|..2|.1 0|0.1|..2|0.1 L0|L1|L2|L1 0|1|1.1|2 "  # noqa: SIM905
        "1|1.1|1.1.1|1.2 1.0.0|1.1.0|1.1.1|1.2.0 1|1-1|1-1-1|1-2 0|0.1|0.1.1|0.2 -|1|2|1".split(),
    )
    def test_each_spelling(self, tmp_path, layout, levels):
        assert parents(tmp_path, layout, levels) == {"A": None, "B": "A", "C": "B", "D": "A"}

    def test_outline_numbers_need_no_order(self, tmp_path, layout):
        assert parents(tmp_path, layout, "1|1.1|1.10|1.1.1", "ABDC") == {"A": None, "B": "A", "C": "B", "D": "A"}

    @pytest.mark.parametrize(
        ("levels", "cause"),
        [
            ("0|1|3|1", "row 4.*its parent is missing"),
            ("0|1|deep|1", 'row 4.*was expected, not "deep"'),
            ("1|1.1|1.3.1|1.2", "row 4.*does not stand below a row 1.3"),
        ],
    )
    def test_a_row_without_a_place_is_refused(self, tmp_path, layout, levels, cause):
        with pytest.raises(ddc.InputError, match=cause):
            parents(tmp_path, layout, levels)
