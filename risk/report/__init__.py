"""The report, the correlation tables and the GIS file of a results folder."""

from risk.report.publishing import publish, report

__all__ = ["publish", "report"]
