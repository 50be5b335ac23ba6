"""Decides by their cells which columns name the order, the step, the operation and the machine.

Headers cannot: `Operation` may be an id, a step's number or its name, and `Order` a job or a sequence.
"""

import re
from collections import defaultdict
from collections.abc import Hashable, Iterable, Sequence

from ddc_shared.formats.sheets.headers import OPERATIONS, WORK, key_of
from ddc_shared.formats.sheets.layouts.work.survey import Survey
from ddc_shared.model.values.names import Names

LABELS = ("id", "step", "name")
LINKS = ("successor", "predecessors")
_CODE = re.compile(r"(id|no|nr|num|number|nummer|code|号|號|编码|代码)$")
_STEP_NUMBER = re.compile(r"[^\W\d]{0,9}[-_. ]?\d.*")
_OF_AN_OPERATION = re.compile(r"op|工序|vorgang|arbeitsgang")
_SAMPLED = 2000


def choose_machine(survey: Survey) -> None:
    """Of a code and a name for the same machines, the code."""
    rivals = survey.table.rivals.get("machine", [])
    for column in sorted(rivals, key=lambda each: not _is_code(survey, each)):
        texts = survey.texts(column)
        if all(texts) and all(determines(texts, survey.texts(other)) for other in rivals):
            is_name = ["name" in key or "名" in key for key in map(key_of, map(survey.header, rivals))]
            if any(is_name) or all(determines(survey.texts(other), texts) for other in rivals):
                survey.assign("machine", column)
                survey.use("machine", rivals)
            return


def id_column(survey: Survey) -> int | None:
    """The one that the links refer to, else the one that tells the rows apart, else the one with the best header."""
    columns = survey.claimants(*LABELS)
    if survey.is_mapped("id") or len(columns) <= 1:
        return survey.table.columns.get("id", columns[0] if columns else None)

    def preference(column: int) -> tuple[int, bool, int, bool]:
        texts, rank = survey.texts(column), OPERATIONS.rank_of(survey.header(column))
        return references_to(survey, texts), is_unique(texts), -rank, _is_code(survey, column)

    return max(columns, key=preference)


def references_to(survey: Survey, texts: Iterable[str]) -> int:
    """How many of the first links name one of these."""
    links = [text for name in LINKS if survey.has(name) for text in survey.values(name)[:_SAMPLED] if text]
    names = Names(filter(None, texts) if links else ())
    return sum(name in names for text in links for name in names.references(text))


def choose_order(survey: Survey) -> None:
    """The finest of the columns that group the rows. A product will do, and so will an id that has several steps."""
    groups = survey.claimants("order")
    if not survey.is_mapped("order"):
        _choose_sequence(survey, groups)
        _choose_work_order(survey, groups)
        groups = survey.claimants("order")
        survey.assign("order", max(groups, key=lambda each: len(set(survey.texts(each))), default=None))
    if items := survey.table.rivals.get("item"):
        survey.assign("item", max(items, key=lambda each: (len(set(survey.texts(each))), _is_code(survey, each))))
    if not survey.has("order") and survey.has("item"):
        survey.assign("order", survey.table.columns["item"])
        survey.drop("item")
    elif len(groups) > 1 and not survey.has("item") and not survey.is_mapped("order"):
        other = next(each for each in groups if each != survey.table.columns["order"])
        if not determines(filled_down(survey.values("order")), filled_down(survey.texts(other))):
            survey.assign("item", other)  # job 1 of one order is not job 1 of the next
    elif not survey.has("order", *LINKS) and len(labels := survey.claimants(*LABELS)) > 1:
        outer, inner = filled_down(survey.texts(labels[0])), survey.texts(labels[1])
        is_free = not survey.is_mapped("id") and not _OF_AN_OPERATION.match(key_of(survey.header(labels[0])))
        if is_free and not determines(outer, inner) and not determines(inner, outer):
            for name in LABELS:
                if survey.table.columns.get(name) == labels[0]:
                    survey.drop(name)
            survey.assign("order", labels[0])


def _choose_sequence(survey: Survey, groups: Sequence[int]) -> None:
    """A column `Order` that counts 1, 2, 3 within each job holds its steps."""
    column = next((each for each in groups if key_of(survey.header(each)) in ("order", "ordre", "orden")), None)
    others = [each for each in (*groups, *survey.claimants("item")) if each != column]
    if column is None or not others or survey.has("step") or not all(map(str.isdecimal, survey.texts(column))):
        return
    own = _by_group(filled_down(survey.texts(others[0])), survey.texts(column))
    firsts = {min(texts, key=lambda text: (len(text), text)) for texts in own}
    is_only = not any(_numbers_steps(survey, each, survey.texts(others[0])) for each in survey.claimants(*LABELS))
    if len(firsts) == 1 and firsts <= {"0", "1", "10"} and is_only and any(len(texts) > 1 for texts in own):
        survey.assign("step", column)
        survey.assign("order", others[0] if others[0] in groups else None)


def _choose_work_order(survey: Survey, groups: Sequence[int]) -> None:
    """In Odoo, a work order is one step of a manufacturing order."""
    columns = {key_of(survey.header(each)): each for each in groups}
    if {"workorder", "manufacturingorder"} <= columns.keys() and not survey.has(*LABELS):
        survey.assign("order", columns["manufacturingorder"])
        survey.assign("name", columns["workorder"])


def choose_step(survey: Survey, orders: Sequence[Hashable]) -> None:
    """Leaves at most a `step` that has numbers, a `name`, and an `id` that no two rows share."""
    columns, table = survey.claimants(*LABELS), survey.table
    chosen = {name: table.columns[name] for name in LABELS if survey.is_mapped(name)}
    free = [each for each in columns if each not in chosen.values() and any(survey.texts(each))]
    ids = [each for each in free if key_of(survey.header(each)).endswith("id") and is_unique(survey.texts(each))]
    if len(set(orders)) > 1 and ids:
        chosen.setdefault("id", ids[0])

    def preference(column: int) -> tuple[bool, bool, bool, bool]:
        is_step = column == table.columns.get("step") or WORK.field_of(survey.header(column)) == "step"
        varies = not determines(orders, survey.texts(column))
        return varies, is_step, column not in ids, all(text[:1].isdecimal() for text in survey.texts(column) if text)

    counting = [each for each in free if _is_numbered(survey, each) or each == table.columns.get("step")]
    if counting:
        chosen.setdefault("step", max(counting, key=preference))
    rest = [each for each in free if each not in chosen.values()]
    if names := [each for each in rest if each not in ids and WORK.field_of(survey.header(each)) != "step"]:
        chosen.setdefault("name", min(names, key=lambda each: (_is_numbered(survey, each), _rank(survey, each))))
    if "id" in chosen and not is_unique(survey.texts(chosen["id"])):
        chosen.setdefault("name" if "step" in chosen else "step", chosen.pop("id"))
    for name in LABELS:
        survey.assign(name, chosen.get(name))


def is_unique(texts: Sequence[str]) -> bool:
    return all(texts) and len(set(texts)) == len(texts)


def determines(keys: Sequence[Hashable], values: Sequence[Hashable]) -> bool:
    """Whether rows with one key have one value."""
    return len(set(zip(keys, values, strict=True))) == len(set(keys))


def filled_down(texts: Sequence[str]) -> list[str]:
    above = ""
    return [above := text or above for text in texts]


def _by_group(groups: Sequence[str], texts: Sequence[str]) -> list[set[str]]:
    own = defaultdict(set)
    for group, text in zip(groups, texts, strict=True):
        own[group].add(text)
    return list(own.values())


def _numbers_steps(survey: Survey, column: int, groups: Sequence[str]) -> bool:
    texts = survey.texts(column)
    return _is_numbered(survey, column) and not is_unique(texts) and not determines(filled_down(groups), texts)


def _is_numbered(survey: Survey, column: int) -> bool:
    return all(_STEP_NUMBER.fullmatch(text) for text in set(survey.texts(column)) if text)


def _is_code(survey: Survey, column: int) -> bool:
    return bool(_CODE.search(key_of(survey.header(column))))


def _rank(survey: Survey, column: int) -> int:
    return WORK.by_header.get(key_of(survey.header(column)), (0, ""))[0]
