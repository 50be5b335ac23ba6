"""When an operation lets its successor start."""

from ddc_shared.model.calendars import Calendar


def handover(hours: Calendar, start: int, end: int, overlap: int) -> int:
    """The first moment at which no more than `overlap` of its work is left. All in ticks, and without the lag."""
    if not overlap:
        return end
    return hours.finish(start, max(0, int(hours.worked(end) - hours.worked(start)) - overlap))
