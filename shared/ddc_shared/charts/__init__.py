"""Schedules as pictures: the Gantt figure, and the chart to explore in a browser."""
