"""The tables that a sheet may hold, and the headers under which people keep their columns."""

import re
import unicodedata
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

Kind = Literal["name", "reference", "text", "time", "signed time", "number", "date", "moment", "other"]
"""A reference is a name that may be left out with a dash. A moment is a date or a time. Any other is left to the
table's own reader."""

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
    unless: str = ""
    """The field that can stand in for a required one."""


@dataclass(frozen=True)
class Layout:
    role: str
    titles: str
    """Of a sheet, or at the end of a file's name."""
    columns: tuple[Column, ...]
    remarks: str = ""
    """The headers of columns that are for people only, and are passed over without a warning."""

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

    @cached_property
    def remark_keys(self) -> list[str]:
        return keys_of(self.remarks)

    @cached_property
    def _title_keys(self) -> list[str]:
        return keys_of(f"{self.role},{self.titles}")

    def is_titled(self, title: str | None) -> bool:
        return key_of(title or "") in self._title_keys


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
_REMARKS = "note,notes,remark,remarks,comment,comments,description,name,备注,说明,名称,bemerkung,bezeichnung"
_LAG = Column(
    "lag",
    "time",
    "lag time,time lag,wait after,cooling time,transfer time,transport time,move time,等待时间,间隔时间,转运时间,"
    "冷却时间,liegezeit",
    "wait,wait time,waiting time",
)
_RELEASE = Column(
    "release",
    "moment",
    "release date,release time,earliest start,earliest start date,not before,available from,ready date,"
    "最早开始,最早开始时间,最早开工时间,释放时间,投产日期,frühester start",
)
_DUE = Column(
    "due",
    "moment",
    "due date,due time,due by,date due,deadline,delivery date,promise date,promised date,required date,need date,"
    "交货期,交期,交货日期,交付日期,截止日期,需求日期,liefertermin,termin",
)
_WEIGHT = Column("weight", "number", "importance,priority weight,tardiness weight,权重,gewichtung")

OPERATIONS = Layout(
    "operations",
    "ops,工序,工序表",
    (
        Column("id", "name", _ID, "name,operation name,task name,step,工序名称,名称", required=True),
        Column("machine", "name", _MACHINE, "station,wc", required=True, unless="alternatives"),
        Column("duration", "time", _DURATION, _TIME, required=True, unless="alternatives"),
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
        Column(
            "alternatives",
            "reference",
            "alternative,alternative machines,alternative machine,alternate machines,alternate machine,"
            "eligible machines,machine options,可选设备,备选设备,替代设备,可选机器,alternativen",
        ),
        _LAG,
        _RELEASE,
        Column("fixed_start", "moment", "fixed start date,fixed start time,confirmed start,固定开始,固定开始时间"),
        _DUE,
        _WEIGHT,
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
    (Column("setting", "name", "key,field", required=True), Column("value", "other", "值")),
)
_FROM, _TO = "start,start time,begin,从,开始,开始时间,von,beginn", "end,end time,until,到,至,结束,结束时间,bis,ende"
SHIFTS = Layout(
    "shifts",
    "shift,working hours,work hours,班次,班次表,工作时间,schichten",
    (
        Column("machine", "text", f"machines,{_MACHINE}"),
        Column("days", "text", "day,weekday,weekdays,day of week,working days,星期,工作日,tage,wochentage"),
        Column("from", "other", _FROM, required=True),
        Column("to", "other", _TO, required=True),
    ),
    f"{_REMARKS},shift,shift name,班次,schicht",
)
UNAVAILABLE = Layout(
    "unavailable",
    "holidays,downtime,downtimes,maintenance,假期,节假日,停机,停机时间,feiertage",
    (
        Column("machine", "text", f"machines,{_MACHINE}"),
        Column("from", "moment", f"{_FROM},date,start date,from date,日期,开始日期,datum", "day", required=True),
        Column("to", "moment", f"{_TO},end date,to date,结束日期"),
    ),
    f"{_REMARKS},reason,holiday,原因,grund",
)
SIDE_TABLES = (CHANGEOVERS, MACHINES, SHIFTS, UNAVAILABLE, SETTINGS)
"""Each may be a further sheet of a workbook, or a file of its own."""

_ITEM = (
    "item id,item no,item number,item code,part no,part number,product id,product code,product number,material no,"
    "material number,sku,物料编码,物料号,物料编号,产品编码,产品编号,零件号,artikelnummer"
)
_VAGUE_ITEM = "product,part,material,article,物料,产品,零件,artikel"
_QUANTITY = "qty,数量,menge"
ORDERS = Layout(
    "orders",
    "sales orders,work orders,production orders,订单,订单表,生产订单,工单,aufträge",
    (
        Column(
            "order",
            "reference",
            "order id,order no,order number,work order,work order id,sales order,订单,订单号,订单编号,工单号,auftrag",
            "id,job",
        ),
        Column("item", "name", _ITEM, _VAGUE_ITEM, required=True),
        Column("quantity", "number", f"{_QUANTITY},order qty,order quantity,订单数量", "pieces,pcs", required=True),
        _DUE,
        _WEIGHT,
        _RELEASE,
    ),
    f"{_REMARKS},customer,客户,kunde",
)
BOM = Layout(
    "bom",
    "boms,bill of materials,bills of materials,bill of material,物料清单,stückliste,stücklisten",
    (
        Column(
            "parent",
            "name",
            "parent item,parent id,parent part,assembly,assembly id,product assembly id,"
            "父件,父项,母件,父件编码,baugruppe",
            f"item,{_ITEM},product,material",
            required=True,
        ),
        Column(
            "component",
            "name",
            "component id,component item,component no,child,child item,child part,子件,子项,子件编码,komponente",
            required=True,
        ),
        Column(
            "quantity",
            "number",
            f"qty per,quantity per,per assembly qty,用量,单位用量,{_QUANTITY}",
            "usage",
            required=True,
        ),
    ),
    _REMARKS,
)
ROUTINGS = Layout(
    "routings",
    "routing,routes,工艺路线,工艺,arbeitsplan,arbeitspläne",
    (
        Column("item", "name", _ITEM, _VAGUE_ITEM, required=True),
        Column(
            "step",
            "name",
            "step no,sequence,seq,operation sequence,op seq,operation no,op no,operation number,工序号,工步",
            "operation,op,工序,vorgang,arbeitsgang",
            required=True,
        ),
        Column("machine", "name", _MACHINE, "station,wc", required=True),
        Column("setup", "time", _SETUP),
        Column(
            "time_per_unit",
            "time",
            "unit time,time per piece,piece time,run time per unit,cycle time,单件工时,单件时间,stückzeit",
            f"duration,run,{_DURATION},{_TIME}",
            required=True,
        ),
        Column("type", "reference", _TYPE),
        _LAG,
    ),
    f"{_REMARKS},operation name,工序名称",
)
ERP_TABLES = (ORDERS, BOM, ROUTINGS)

SCHEDULE = Layout(
    "schedule",
    "",
    (
        Column("id", "reference", _ID, required=True),
        Column("machine", "name", _MACHINE, required=True),
        Column("start", "signed time", "begin,start time,开始,开始时间", required=True, unless="start_date"),
        Column("end", "signed time", "finish,end time,结束,结束时间", required=True, unless="end_date"),
        Column("start_date", "date", "开始日期"),
        Column("end_date", "date", "finish date,结束日期"),
        Column("as_planned", "text"),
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

_OF_PROBLEMS = (OPERATIONS, *SIDE_TABLES, *ERP_TABLES)
_ALL_HEADERS = {key for layout in (*_OF_PROBLEMS, SCHEDULE, BEST_KNOWN) for key in layout.by_header}
_TOTALS = keys_of("total,totals,grand total,sum,summe,gesamt,合计,总计")
IGNORE = "ignore"
TARGETS = [*dict.fromkeys(each.field for layout in _OF_PROBLEMS for each in layout.columns), IGNORE]
"""What a user may say that a column holds."""


def is_total(text: str) -> bool:
    return key_of(text) in _TOTALS


def is_header(text: str) -> bool:
    return key_of(text) in _ALL_HEADERS
