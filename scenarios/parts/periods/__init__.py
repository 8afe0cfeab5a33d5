"""The one parser of dates and periods, for headers, cells and options alike.

labels.py   what one cell says; days.py has its parts for days and times of day
runs.py     what several cells say together; grid.py finds the steps that their days keep to
window.py   what --start, --end and --exclude choose
"""
