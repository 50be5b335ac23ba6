"""The tables that a sheet may hold, and the headers under which people keep their columns."""

import re
import unicodedata
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

Kind = Literal["name", "reference", "text", "time", "signed time", "number"]
"""A reference is a name that may be left out with a dash."""

_BRACKETS = re.compile(r"[(\[【].*?[)\]】]")
_NOT_A_LETTER = re.compile(r"[\W_]+")


def key_of(header: str) -> str:
    """Without case, spacing, punctuation and anything in brackets."""
    plain = unicodedata.normalize("NFKC", header[:200]).casefold()
    return _NOT_A_LETTER.sub("", _BRACKETS.sub("", plain))


def keys_of(names: str) -> list[str]:
    return [key_of(name) for name in names.split(",") if name]


@dataclass(frozen=True)
class Column:
    """Its field's name is its standard header. A vague header counts only where no better one is present."""

    field: str
    kind: Kind
    headers: str = ""
    vague_headers: str = ""
    required: bool = False


@dataclass(frozen=True)
class Layout:
    role: str
    titles: str
    """Of a sheet, or at the end of a file's name."""
    columns: tuple[Column, ...]

    @cached_property
    def by_field(self) -> dict[str, Column]:
        return {column.field: column for column in self.columns}

    @cached_property
    def by_header(self) -> dict[str, tuple[int, str]]:
        """For each key, its rank (lower is better) and its field."""
        return {
            key: (rank, column.field)
            for column in self.columns
            for rank, names in reversed(list(enumerate((column.field, column.headers, column.vague_headers))))
            for key in keys_of(names)
        }

    def is_titled(self, title: str | None) -> bool:
        return key_of(title or "") in keys_of(f"{self.role},{self.titles}")


_ID = (
    "operation,op,operation id,op id,operation no,op no,operation number,operation code,task,task id,activity,"
    "工序,工序号,工序编号,工序名,vorgang,arbeitsgang"
)
_MACHINE = (
    "machine id,machine name,machine no,work center,work centre,workstation,work station,resource,equipment,device,"
    "设备,加工设备,机器,机床,设备号,设备编号,设备名称,工作中心,maschine,arbeitsplatz"
)
_DURATION = (
    "processing time,process time,proc time,run time,operation time,machining time,加工时间,工时,时长,"
    "dauer,bearbeitungszeit"
)
_TIME = "time,minutes,min,mins,hours,hrs,seconds,days,时间,zeit"
_TYPE = (
    "processing type,process type,operation type,family,setup family,setup group,setup type,"
    "part family,加工类型,工序类型,类型,typ,familie"
)
_SETUP = "setup time,准备时间,rüstzeit"

OPERATIONS = Layout(
    "operations",
    "ops,工序,工序表",
    (
        Column("id", "name", _ID, "name,operation name,task name,step,工序名称,名称", required=True),
        Column("machine", "name", _MACHINE, "station,wc", required=True),
        Column("duration", "time", _DURATION, _TIME, required=True),
        Column("type", "reference", _TYPE, "group,kind"),
        Column(
            "successor",
            "reference",
            "successors,successor id,next,next op,next operation,next step,next id,parent,parent id,parent op,"
            "parent operation,feeds,feeds into,goes to,followed by,succ,successor no,successor op,"
            "successor operation,next op no,next op id,next operation no,next operation id,next task,"
            "紧后工序,紧后工序号,紧后,后续工序,后继,下道工序,nachfolger",
        ),
        Column(
            "predecessors",
            "text",
            "predecessor,predecessor ids,preds,pred,previous,previous operation,depends on,dependencies,feeders,"
            "predecessor operations,previous op,prev op,children,紧前工序,紧前工序号,上道工序,"
            "紧前,前置工序,前驱,vorgänger",
        ),
        Column("setup", "time", _SETUP),
        Column("teardown", "time", "teardown time,拆卸时间,abrüstzeit"),
    ),
)
CHANGEOVERS = Layout(
    "changeovers",
    "changeover,changeover times,changeover matrix,changeover rules,setups,setup times,setup matrix,"
    "换型,换型时间,切换时间,调整时间,延迟时间,rüstzeiten,rüstmatrix",
    (
        Column("machine", "reference", _MACHINE),
        Column("from", "reference", "from type,from family,previous type,从,原类型,前类型,von"),
        Column("to", "reference", "to type,to family,next type,到,至,新类型,后类型,nach"),
        Column(
            "duration",
            "time",
            "changeover,changeover time,换型时间,切换时间,调整时间,延迟时间,dauer",
            f"{_TIME},setup,{_SETUP},delay,时长",
            required=True,
        ),
    ),
)
MACHINES = Layout(
    "machines",
    "resources,work centers,work centres,设备,设备表,maschinen",
    (
        Column("id", "name", f"machine,{_MACHINE}", "name", required=True),
        Column("initial_type", "reference", "initial family,initial setup,current type,set up for,初始类型"),
    ),
)
SETTINGS = Layout(
    "settings",
    "设置",
    (Column("setting", "name", "key,field", required=True), Column("value", "text")),
)
SIDE_TABLES = (CHANGEOVERS, MACHINES, SETTINGS)
"""Each may be a further sheet of a workbook, or a file of its own."""

SCHEDULE = Layout(
    "schedule",
    "",
    (
        Column("id", "reference", _ID, required=True),
        Column("machine", "name", _MACHINE, required=True),
        Column("start", "signed time", "begin,start time,开始,开始时间", required=True),
        Column("end", "signed time", "finish,end time,结束,结束时间", required=True),
        Column("order", "number"),
    ),
)
BEST_KNOWN = Layout(
    "best known",
    "",
    (
        Column("name", "name", "instance,file", required=True),
        Column("best_known", "number", "upper,upper bound,ub,best,bks", "makespan,optimum,value", required=True),
    ),
)

_ALL_HEADERS = {key for layout in (OPERATIONS, *SIDE_TABLES, SCHEDULE, BEST_KNOWN) for key in layout.by_header}
_TOTALS = keys_of("total,totals,grand total,sum,summe,gesamt,合计,总计")
IGNORE = "ignore"
TARGETS = [*dict.fromkeys(each.field for layout in (OPERATIONS, *SIDE_TABLES) for each in layout.columns), IGNORE]
"""What a user may say that a column holds."""


def is_total(text: str) -> bool:
    return key_of(text) in _TOTALS


def is_header(text: str) -> bool:
    return key_of(text) in _ALL_HEADERS
