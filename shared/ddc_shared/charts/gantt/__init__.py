"""A schedule as a Gantt chart: a lane per machine, work coloured by type, changeovers as thin dark bars."""

from ddc_shared.charts.gantt.figure import drawing_of
from ddc_shared.charts.gantt.svg import as_svg
from ddc_shared.model.schedule import Schedule


def draw(schedule: Schedule, image_format: str) -> bytes:
    if image_format == "svg":
        return as_svg(drawing_of(schedule))
    from ddc_shared.charts.gantt.png import as_png  # matplotlib takes longer to load than a hundred SVGs to draw

    return as_png(drawing_of(schedule), schedule.problem)
