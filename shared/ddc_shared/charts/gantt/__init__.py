"""A schedule as a Gantt chart: a lane per machine, work coloured by type, changeovers as thin dark bars."""

from ddc_shared.charts import fonts
from ddc_shared.charts.gantt.figure import figure_of
from ddc_shared.charts.gantt.look import INK
from ddc_shared.model.schedule import Schedule


def draw(schedule: Schedule, image_format: str) -> bytes:
    return fonts.render(lambda: figure_of(schedule), image_format, schedule.problem, {"text.color": INK})
