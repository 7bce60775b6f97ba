"""Workbooks for tests, written by other libraries than the one that reads them."""

import io
from dataclasses import dataclass
from datetime import datetime

import xlsxwriter
import xlwt
from odf.opendocument import OpenDocumentSpreadsheet
from odf.table import CoveredTableCell, Table, TableCell, TableRow
from odf.text import P


@dataclass
class Percent:
    fraction: float


@dataclass
class Merged:
    """A cell that also covers the one below it."""

    value: object


class DivisionByZero:
    pass


def xlsx(sheets):
    file = io.BytesIO()
    with xlsxwriter.Workbook(file, {"in_memory": True}) as book:
        percent, date = book.add_format({"num_format": "0.0%"}), book.add_format({"num_format": "dd/mm/yyyy"})
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for row, column, cell in _cells(rows):
                if isinstance(cell, Percent):
                    sheet.write(row, column, cell.fraction, percent)
                elif isinstance(cell, Merged):
                    sheet.merge_range(row, column, row + 1, column, cell.value)
                elif isinstance(cell, DivisionByZero):
                    sheet.write_formula(row, column, "=1/0", None, "#DIV/0!")
                else:
                    sheet.write(row, column, cell, date if isinstance(cell, datetime) else None)
    return file.getvalue()


def xls(sheets):
    book, file = xlwt.Workbook(), io.BytesIO()
    percent, date = xlwt.easyxf(num_format_str="0.0%"), xlwt.easyxf(num_format_str="dd/mm/yyyy")
    for name, rows in sheets.items():
        sheet = book.add_sheet(name)
        for row, column, cell in _cells(rows):
            if isinstance(cell, Percent):
                sheet.write(row, column, cell.fraction, percent)
            elif isinstance(cell, Merged):
                sheet.write_merge(row, row + 1, column, column, cell.value)
            elif isinstance(cell, DivisionByZero):
                sheet.row(row).set_cell_error(column, "#DIV/0!")
            else:
                sheet.write(row, column, cell, *[date] * isinstance(cell, datetime))
    book.save(file)
    return file.getvalue()


def ods(sheets):
    book, file = OpenDocumentSpreadsheet(), io.BytesIO()
    for name, rows in sheets.items():
        book.spreadsheet.addElement(sheet := Table(name=name))
        for above, cells in zip([[], *rows], rows, strict=False):
            sheet.addElement(row := TableRow())
            for column, cell in enumerate(cells):
                covered = any(isinstance(one, Merged) for one in above[column : column + 1])
                row.addElement(CoveredTableCell() if covered else _ods_cell(cell))
    book.save(file)
    return file.getvalue()


def _ods_cell(cell, **more):
    if cell is None:
        return TableCell()
    if isinstance(cell, Merged):
        return _ods_cell(cell.value, numberrowsspanned=2)
    if isinstance(cell, Percent):
        return TableCell(valuetype="percentage", value=cell.fraction)
    if isinstance(cell, datetime):
        return TableCell(valuetype="date", datevalue=cell.isoformat())
    if isinstance(cell, int | float):
        return TableCell(valuetype="float", value=cell, **more)
    if isinstance(cell, DivisionByZero):
        cell, more = "#DIV/0!", {"formula": "of:=1/0"}
    element = TableCell(valuetype="string", **more)
    element.addElement(P(text=cell))
    return element


def _cells(rows):
    return [
        (row, column, cell) for row, cells in enumerate(rows) for column, cell in enumerate(cells) if cell is not None
    ]
