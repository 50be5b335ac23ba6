import io

import pytest
from python_calamine import CalamineWorkbook

from ddc.cli.results import write_batches
from tests.harness import product_a, run_ddc
from tests.shared.formats.sheets.test_guards import BOMBS, changed

OPERATIONS = "id;cell;duration;type;next\n粗车;车床;1,5;a;精车\n精车;车床;2;b;\n".encode("gbk")
RULES = b",a,b\na,0,10\nb,20,0\n"
FORM = {"column": "machine=cell", "algorithm": "ddc", "priority": "7"}


def test_good_files_run_with_their_changeovers_and_bad_ones_are_reported(stack, http):
    files = {"泵.csv": OPERATIONS, "泵.changeovers.csv": RULES, "bad.csv": b"id,machine,duration\nx,M,long\n"}
    response = http.post("/v1/uploads", data=FORM, files=[("files", each) for each in files.items()])
    assert response.status_code == 202
    good, bad = response.json()["files"]
    job = stack.client.wait(good["job_id"])
    assert (job.name, job.makespan, job.priority, job.batch_id) == ("泵", 13.5, 7, response.json()["id"])
    assert "read as gb18030" in good["warnings"][0]
    assert (bad["job_id"], bad["errors"][0][:28]) == (None, 'row 2, column C ("duration")')


def test_an_erps_files_are_one_job_with_the_forms_date_order_and_objective(stack, http):
    files = {
        "orders.csv": b"item,quantity,due\nPump,2,3/4/2026\n",
        "bom.csv": b"parent,component,quantity\nPump,Seal,1\n",
        "routings.csv": b"item,step,machine,time (h)\nPump,10,Bench,1\n",
        "settings.csv": b"setting,value\nstart,2026-03-01\n",
    }
    form = {"algorithm": "ddc", "date_order": "dmy", "objective": "makespan"}
    [job_id] = http.post("/v1/uploads", data=form, files=[("files", each) for each in files.items()]).json()["job_ids"]
    problem = stack.client.problem(job_id)
    assert (problem.objective, problem.operations[0].due) == ("makespan", "2026-04-03")


def test_a_named_file_of_changeovers(stack, http):
    files = {"files": ("a.csv", OPERATIONS), "changeovers": ("times.csv", RULES)}
    assert stack.client.wait(http.post("/v1/uploads", data=FORM, files=files).json()["job_ids"][0]).makespan == 13.5


@pytest.mark.parametrize(
    ("form", "words"),
    [({}, "a.csv: row 1: there is no column for machine"), ({"time-limit": "1"}, 'did you mean "time_limit"')],
)
def test_an_upload_without_a_good_file_is_refused(http, form, words):
    response = http.post("/v1/uploads", data=form, files={"files": ("a.csv", OPERATIONS)})
    assert response.status_code == 422
    assert words in response.json()["detail"]


def test_downloads_carry_a_harmless_name(stack, http):
    batch = stack.client.submit_batch([product_a('=泵"; x/..')], algorithm="ddc")
    stack.client.wait_batch(batch.id)
    response = http.get(f"/v1/jobs/{batch.job_ids[0]}/schedule?format=xlsx")
    assert response.headers["content-disposition"] == (
        "attachment; filename=\"_x_.xlsx\"; filename*=UTF-8''%3D%E6%B3%B5%22%3B%20x_...xlsx"
    )
    assert CalamineWorkbook.from_filelike(io.BytesIO(response.content)).sheet_names[:3] == [
        "Summary",
        "By product",
        "M1",
    ]
    assert '\r\n"\'=泵""; x/..",succeeded,14,32,' in http.get(f"/v1/batches/{batch.id}/summary?format=csv").text


def test_a_folder_pairs_its_files_up(stack, tmp_path):
    files = {"own.csv": OPERATIONS, "own-changeovers.csv": RULES, "other.csv": OPERATIONS}
    (tmp_path / "in").mkdir()
    for name, data in (files | {"changeovers.csv": b"from,to,duration\n*,*,1\n"}).items():
        (tmp_path / "in" / name).write_bytes(data)
    done = run_ddc("run", "in", "-o", "out", "--column", "cell=machine", cwd=tmp_path, url=stack.url)
    assert done.returncode == 0, done.stderr
    rows = CalamineWorkbook.from_path(tmp_path / "out" / "summary.xlsx").get_sheet_by_index(0).to_python()
    assert [(row[0], row[3]) for row in rows[1:]] == [("other", 4.5), ("own", 13.5)]


def test_a_workbook_that_would_cost_much_costs_only_itself(http):
    bomb = changed(*BOMBS["one text in many cells"][0])
    files = [("files", ("bomb.xlsx", bomb)), ("files", ("good.xlsx", changed()))]
    bad, good = http.post("/v1/uploads", data={"algorithm": "ddc"}, files=files).json()["files"]
    assert "bytes of text" in bad["errors"][0]
    assert good["job_id"]
    assert http.post("/v1/uploads", files=files[:1]).status_code == 413


def test_a_file_that_cannot_be_written_costs_neither_the_others_nor_the_summary(stack, tmp_path, capsys):
    batch = stack.client.submit_batch([product_a("a"), product_a("b")], algorithm="ddc")
    stack.client.wait_batch(batch.id)
    (tmp_path / "a.xlsx").mkdir()
    assert not write_batches(stack.client, [batch.id], tmp_path, [".xlsx", ".json"], wait=False)
    written = {file.name for file in tmp_path.iterdir() if file.is_file()}
    assert written == {"a.json", "b.json", "b.xlsx", "summary.csv", "summary.xlsx"}
    assert "Wrote 1 of 2 schedules" in capsys.readouterr().err


def test_the_answer_says_what_was_understood(http):
    files = [("files", ("a.csv", OPERATIONS)), ("files", ("a.changeovers.csv", RULES))]
    [entry] = http.post("/v1/uploads", data=FORM | {"time_unit": "hours"}, files=files).json()["files"]
    understood = entry["understood"]
    assert [understood[name] for name in ("products", "operations", "machines", "time_unit")] == [1, 2, 1, "hours"]
    assert understood["tables"][0]["columns"][1] == {"position": 1, "header": "cell", "field": "machine", "unit": None}
    assert (entry["sides"], entry["previews"]) == (["a.changeovers.csv"], [])


def test_a_review_holds_a_doubtful_file_back_and_shows_a_little_of_it(http):
    rows = "".join(f"{number},{'M' * 150},1{',x' * 200}\n" for number in range(100))
    wide = f"id,machine,duration{',colour' * 200}\n{rows}".encode()
    response = http.post("/v1/uploads", data={"review": "true"}, files={"files": ("wide.csv", wide)})
    [entry] = response.json()["files"]
    [preview] = entry["previews"]
    assert (response.status_code, response.json()["job_ids"], entry["errors"]) == (200, [], [])
    assert preview["fields"] == {"0": "id", "1": "machine", "2": "duration"}
    assert (len(preview["rows"]), len(preview["rows"]["1"]), preview["rows"]["1"][1]) == (6, 80, "M" * 40 + "…")


@pytest.mark.parametrize(
    ("picks", "words"),
    [
        ("[", "picks must be JSON"),
        ('[{"file": "a.csv", "header_row": 9}]', "there is no row 10"),
        ('[{"file": "a.csv", "header_row": 0, "sheet": "B"}]', 'there is no sheet "B"'),
        ('[{"file": "a.csv", "header_row": 0, "fields": {"1": "hue"}}]', '"hue" is not a field'),
        ('[{"file": "a.csv", "header_row": 0, "fields": {"99999999": "id"}}]', "99999999"),
    ],
)
def test_picks_that_do_not_fit_are_refused(http, picks, words):
    response = http.post("/v1/uploads", data={"picks": picks}, files={"files": ("a.csv", OPERATIONS)})
    assert response.status_code == 422
    assert words in response.json()["detail"]
