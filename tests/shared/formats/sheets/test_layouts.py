"""One shop in many layouts and spellings: order A is sawn for 6 and then milled for 10, and order B milled for 2."""

import pytest

import ddc

SPELLINGS = {
    "steps": "Job,Operation,Machine,Processing Time\nA,O2,Mill,10\nA,O1,Saw,6\nB,O1,Mill,2\n",
    "database": "operation_id,production_order_id,operation_seq,work_centre_code,machine_hours\n"
    "1,A,20,Mill,10\n2,A,10,Saw,6\n3,B,10,Mill,2\n",
    "per piece": "order_no,sequence_no,operation_code,work_center,run_minutes_per_unit,quantity\n"
    "A,10,c,Saw,3,2\nA,20,m,Mill,5,2\nB,10,m,Mill,2,1\n",
    "per 100": "job,step,machine,qty,min/100 pcs\nA,1,Saw,200,3\nA,2,Mill,200,5\nB,1,Mill,50,4\n",
    "chinese": "工单号,工序,设备,数量,标准工时(分钟/件)\nA,下料,Saw,2,3\nA,铣削,Mill,2,5\nB,铣削,Mill,1,2\n",
    "german": "Auftrag;AVO;Arbeitsplatz;Stückzeit [min];Menge\nA;0020;Mill;2,5;4\nA;0010;Saw;1,5;4\nB;0010;Mill;2;1\n",
    "spanish": "Trabajo;Operación;Máquina;Tiempo (h)\nA;2;Mill;10\nA;1;Saw;6\nB;1;Mill;2\n",
    "french": "OF;Phase;Poste de charge;Temps (min)\nA;10;Saw;6\nA;20;Mill;10\nB;10;Mill;2\n",
    "epicor": "JobNum,OprSeq,OpCode,ResourceGrpID,EstProdHours\nA,10,S,Saw,6\nA,20,M,Mill,10\nB,10,M,Mill,2\n",
    "erpnext": "Work Order,Operation,Workstation,Operation Time,Sequence ID,Status\n"
    "A,Face,Mill,10,2,Pending\nA,Cut,Saw,6,1,Pending\nB,Cut,Saw,9,1,Completed\nB,Face,Mill,2,2,Pending\n",
    "odoo": "Manufacturing Order,Work Order,Work Center,Expected Duration,Status\n"
    "A,Cut,Saw,6,Ready\nA,Face,Mill,10,Waiting for another WO\nB,Face,Mill,2,Ready\nC,Cut,Saw,1,Cancelled\n",
    "milliseconds": "job,step,machine,time_ms\nA,1,Saw,6000\nA,2,Mill,10000\nB,1,Mill,2000\n",
    "machine columns": "Job,Saw,Mill\nA,6,10\nB,,2\n",
    "pairs of columns": "Job,Machine 1,Time 1,Machine 2,Time 2\nA,Saw,6,Mill,10\nB,Mill,2,,\n",
    "outline": "WBS,Name,Resource,Duration\n1,A,Mill,10\n1.1,Bar,Saw,6\n2,B,Mill,2\n",
    "route": "Job,Phases\nA,Saw[6] -> Mill[10]\nB,Mill[2]\n",
    "lists": 'Job,Machine sequence,Processing times\nA,"[Saw, Mill]","6,10"\nB,Mill,2\n',
}
ROUTINGS = {
    "database": "product_id,operation_no,operation_name,work_centre_id,processing_time_min_per_unit,sequence\n"
    "P,10,cut,Saw,3,1\nP,20,face,Mill,5,2\nQ,10,face,Mill,2,1\n",
    "cycles": "part_id,sequence_no,operation,work_center,cycle_minutes\n"
    "P,1,cut,Saw,3\nP,2,face,Mill,5\nQ,1,face,Mill,2\n",
    "inactive": "item,sequence_no,work_center,run_seconds_per_unit,active\n"
    "P,10,Saw,3,1\nP,20,Mill,5,1\nP,30,Mill,5,0\nQ,10,Mill,2,1\n",
}
SHOP = [("Mill", 2, None), ("Mill", 10, None), ("Saw", 6, "Mill")]
pytestmark = pytest.mark.filterwarnings("ignore")


def read(folder, **files):
    for name, text in files.items():
        (folder / f"{name}.csv").write_text(text)
    operations = ddc.read(folder / f"{next(iter(files))}.csv").operations
    machines = {each.id: each.machine for each in operations}
    return sorted((each.machine, each.duration, machines.get(each.successor)) for each in operations)


@pytest.mark.parametrize("name", SPELLINGS)
def test_a_table_of_work(tmp_path, name):
    assert read(tmp_path, work=SPELLINGS[name]) == SHOP


@pytest.mark.parametrize("name", ROUTINGS)
def test_the_tables_of_an_erp(tmp_path, name):
    orders = "production_order_id,product_id,order_qty,status\nA,P,2,PLANNED\nB,Q,1,REL\nC,Q,1,TECO\n"
    bom = "parent_product_id,component_product_id,quantity_per,uom\nP,Steel,1.5,KG\n"
    assert read(tmp_path, production_orders=orders, bom=bom, routing=ROUTINGS[name]) == SHOP


def test_what_is_already_made_is_left_out_with_its_place(tmp_path):
    (tmp_path / "orders.csv").write_text("order,item,quantity,made\nA,P,2,2\nB,P,3,1\n")
    (tmp_path / "routings.csv").write_text("item,step,machine,time per unit\nP,10,Saw,5\n")
    problem = ddc.read(tmp_path / "orders.csv")
    assert [(each.id, each.duration) for each in problem.operations] == [("B/P/10", 10)]
    assert 'row 2, column D ("made"): left out 1 row whose whole quantity is already made' in problem.warnings()


def test_a_machine_may_have_a_row_among_the_resources_too(tmp_path):
    files = {"work.machines": "id,initial_type\nSaw,x\n", "work.resources": "id,efficiency\nSaw,50%\n"}
    assert read(tmp_path, work=SPELLINGS["steps"], **files) == [*SHOP[:2], ("Saw", 12, "Mill")]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('Job,Route,Times\nA,"Saw,Mill","6,10,2"\n', "row 2.* needs one time for each machine"),
        ("Job,Route\nA,Saw (6) > Mill\n", 'row 2.* a machine and its time were expected.* not "Mill"'),
        ("Job,Route\nA,Saw (6) > Mill (1)\nA,Saw (1)\n", "each order must have one row"),
        ("job,step,operation,machine,time\nA,10,cut,Saw,3\nA,10,deburr,Bench,1\n", "need different steps"),
        ("job,operation_seq,machine,labour\nA,10,Saw,3\nA,20,Mill,1\n", "no column for duration"),
    ],
)
def test_what_has_no_clear_meaning_is_refused(tmp_path, text, cause):
    with pytest.raises(ddc.InputError, match=cause):
        read(tmp_path, work=text)
