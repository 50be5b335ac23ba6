"""Works with one kept shop over HTTP."""

from urllib.parse import quote

from tests.harness import wait_until

ORDERS = "Order,Item,Quantity,Due\nSO-1,Shaft,2,2026-03-02\nSO-2,Shaft,10,2026-03-03\n"
EXPORT = {
    "orders": ORDERS,
    "routings": "Item,Step,Machine,Time per unit\nShaft,10,Saw,30\nShaft,20,Lathe,60\n",
    "settings": "Setting,Value\nstart,2026-03-02 06:00\ntime_unit,minutes\ntimezone,Europe/Berlin\n",
}
QUICK = {"iterations": 200}


def day(number, clock="06:00"):
    return f"2026-03-{number:02}T{clock}+01:00"


def files(tables):
    return [("files", (f"{name}.csv", text.encode())) for name, text in tables.items()]


class Planner:
    def __init__(self, http, name):
        self.http, self.name, self.path = http, name, f"/v1/shops/{quote(name, safe='')}"

    def get(self, route="", **params):
        return self.http.get(self.path + route, params=params).raise_for_status().json()

    def post(self, route, status=None, key=None, **request):
        """With a `status`, it expects that refusal and returns its text."""
        answer = self.http.post(self.path + route, headers={"Idempotency-Key": key} if key else {}, **request)
        assert answer.status_code == status if status else answer.is_success, answer.text
        return answer.json()["detail"] if status else answer.json()

    def put(self, status=None, **tables):
        return self.post("/tables", status, files=files(tables or EXPORT))

    def add(self, text, status=None, **fields):
        return self.post("/changes", status, files=files({"news": text}), data=fields)

    def undo(self, entry, status=None):
        return self.post(f"/log/{entry['number']}/undo", status)

    def accept(self, job_id, status=None, **fields):
        return self.post("/accept", status, json={"job": job_id} | fields)

    def plan(self, now=None, **fields):
        return self.result(self.post("/plans", json={"now": now} | QUICK | fields)["id"])

    def promise(self, text, now):
        batch = self.post("/promises", files=files({"enquiry": text}), data={"now": now} | QUICK)
        return [self.result(job_id) for job_id in batch["job_ids"]]

    def result(self, job_id):
        """The job, with its `schedule` and its operations as `rows`."""
        job = wait_until(lambda: (job := self.http.get(f"/v1/jobs/{job_id}").json())["finished_at"] and job)
        assert job["status"] == "succeeded", job["error"]
        schedule = self.http.get(f"/v1/jobs/{job_id}/schedule").json()
        return job | {"schedule": schedule, "rows": {row["id"]: row for row in schedule["operations"]}}

    def log(self):
        return self.get("/log")["items"]
