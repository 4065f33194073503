"""Tables from spreadsheets: xlsx, xlsm, xlsb, xls and ods."""

import io
import re
import zipfile
import zlib
from typing import Any

from pyomo_dea.data.cells import folded
from pyomo_dea.data.layout import cut_table, find_layout
from pyomo_dea.data.limits import check_bytes, check_cells
from pyomo_dea.data.roles import Choice, Roles
from pyomo_dea.data.table import Table
from pyomo_dea.data.wording import listing, quoted
from pyomo_dea.errors import InputError

_BLANK_ADVICE = (
    "An error such as #DIV/0! counts as blank, and so does a formula that was never calculated: "
    "open the workbook in a spreadsheet program and save it."
)


def workbook_table(
    content: bytes, sheet: str | int | None, header: bool | None, choice: Choice
) -> tuple[Table, Roles]:
    """Read the sheet asked for, or else the one visible sheet that holds a fitting table."""
    from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(_vetted(content)))
        names = [
            about.name
            for about in book.sheets_metadata
            if about.typ == SheetTypeEnum.WorkSheet and about.visible == SheetVisibleEnum.Visible
        ]
        if sheet is not None:
            names = [_find_sheet(book.sheet_names, sheet)]
        return _fitting_table({name: book.get_sheet_by_name(name) for name in names}, header, choice)
    except (CalamineError, zipfile.BadZipFile, zlib.error) as error:
        raise InputError(
            f"The file is not a workbook, or is damaged or protected by a password ({error})."
        ) from error


def _find_sheet(names: list[str], asked: str | int) -> str:
    by_position = {str(position): name for position, name in enumerate(names, 1)}
    by_name = {folded(name): name for name in names} if isinstance(asked, str) else {}
    if found := (by_position | by_name).get(folded(str(asked))):
        return str(asked) if asked in names else found
    raise InputError(f"--sheet: there is no sheet {asked!r}. The sheets are: {listing(names, quoted, 40)}.")


def _fitting_table(sheets: dict[str, Any], header: bool | None, choice: Choice) -> tuple[Table, Roles]:
    tables, faults = {}, {}
    for name, sheet in sheets.items():
        last_row, last_column = sheet.end or (0, 0)
        check_cells(last_row + 1, last_column + 1)
        rows = sheet.to_python(skip_empty_area=False)
        try:
            table = cut_table(rows, find_layout(rows, header, choice.wanted), blank_advice=_BLANK_ADVICE)
            tables[name] = table, choice.roles(table)
        except InputError as fault:
            if len(sheets) == 1:
                raise
            faults[name] = fault
    fitting = [
        name for name, (table, roles) in tables.items() if not any(map(table.is_text, roles.variables))
    ]
    fitting = fitting or list(tables)
    if len(fitting) > 1:
        raise InputError(
            f"Several sheets hold a fitting table: {listing(fitting, quoted)}. Choose with --sheet."
        )
    if not fitting:
        reasons = "".join(f"\n  Sheet {quoted(name)}: {fault}" for name, fault in faults.items())
        raise InputError(f"No visible sheet holds a fitting table (see --sheet).{reasons}")
    table, roles = tables[fitting[0]]
    if len(sheets) > 1:
        table.notices.insert(0, f"Reading sheet {quoted(fitting[0])}; --sheet chooses another.")
    return table, roles


def _vetted(content: bytes) -> bytes:
    """Refuse a zipped workbook that is too large, and blank the results that were never calculated.

    Some programs that write formulas store 0 for each, and ask the spreadsheet to calculate on opening.
    """
    if not content.startswith(b"PK"):
        return content
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        check_bytes(sum(member.file_size for member in archive.infolist()))
        members = {name: archive.read(name) for name in archive.namelist()}
    sheets = {name: xml for name, xml in members.items() if re.fullmatch(r"xl/worksheets/[^/]+\.xml", name)}
    for xml in sheets.values():
        _check_extent(xml)
    results = {result for xml in sheets.values() for result in re.findall(rb"</f><v>([^<]*)", xml)}
    if results != {b"0"} or b'fullCalcOnLoad="1"' not in members.get("xl/workbook.xml", b""):
        return content
    rewritten = io.BytesIO()
    with zipfile.ZipFile(rewritten, "w") as archive:
        for name, member in members.items():
            archive.writestr(name, member.replace(b"</f><v>0</v>", b"</f>"))
    return rewritten.getvalue()


def _check_extent(xml: bytes) -> None:
    """Refuse a sheet before it is loaded, since loading takes room for every cell up to the farthest."""
    filled = re.findall(rb'<c r="([A-Z]+)(\d+)"[^>]*(?<!/)>', xml)
    letters = {column for column, _ in filled}
    width = max((sum((c - 64) * 26**i for i, c in enumerate(reversed(name))) for name in letters), default=0)
    check_cells(int(filled[-1][1]) if filled else 0, width)
