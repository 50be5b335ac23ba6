"""A column of priorities counts only once its user has said which way it runs."""

import pytest

import ddc

ROUTINGS = "item,step,machine,time per unit (min)\nShaft,10,Saw,1\n"


@pytest.fixture(params=["orders", "operations"])
def read(request, tmp_path):
    def read(cells, header="Priority", field=None):
        if request.param == "orders":
            (tmp_path / "routings.csv").write_text(ROUTINGS)
            head, row, path = "Order,Item,Quantity,Due", "O{},Shaft,1,9,{}", tmp_path / "orders.csv"
        else:
            head, row, path = "id,machine,duration,due", "O{},Saw,1,9,{}", tmp_path / "operations.csv"
        lines = [f"{head},{header}", *(row.format(*each) for each in enumerate(cells))]
        (tmp_path / f"{request.param}.csv").write_text("\n".join(lines))
        return ddc.read(path, **({"columns": {header: field}} if field else {}))

    return read


def weights(problem):
    return [each.weight for each in sorted(problem.operations, key=lambda each: each.id)]


@pytest.mark.parametrize("header", ["Priority", "Order prio", "Rank", "优先级"])
def test_it_is_offered_both_ways_and_never_guessed(read, header):
    problem = read([2], header)
    [warning] = [each for each in problem.notes if header in each]
    assert f'--column "rank={header}" if 1 is the most urgent, or --column "weight={header}" if' in warning
    assert weights(problem) == [1]


def test_it_runs_the_way_that_is_chosen(read):
    assert weights(read([1, 2, 4, ""], field="rank")) == [10, 5, 2.5, 1]
    assert weights(read([1, 2, 4, ""], field="weight")) == [1, 2, 4, 1]


def test_a_rank_weighs_the_same_in_a_file_of_its_own(read):
    assert weights(read([2], field="rank")) == [5]


@pytest.mark.parametrize("field", ["rank", "weight"])
def test_words_mean_the_same_either_way(read, field):
    assert weights(read(["Urgent", "HIGH", "normal", "Low", "高"], field=field)) == [10, 3, 1, 0.3, 3]


@pytest.mark.parametrize("cell", [0, 1.5, "soon"])
def test_what_is_no_rank_is_refused_with_its_row(read, cell):
    with pytest.raises(ddc.InputError, match=rf'row 3, column E \("Priority"\).*"{cell}", but a rank is a whole'):
        read([1, cell], field="rank")
