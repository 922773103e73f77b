"""A spreadsheet's own charts, derived from the Vega-Lite description that every medium draws."""

from reports.native_charts._drawing import ChartSheet
from reports.native_charts._plot import Plot, plot_of

__all__ = ["ChartSheet", "Plot", "plot_of"]
