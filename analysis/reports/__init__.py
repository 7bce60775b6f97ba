"""A study or a run as a report: one content, written as HTML or as a workbook."""
