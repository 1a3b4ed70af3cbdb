"""Reads Excel's formats XLSX, XLSB and XLS through calamine, a fast Rust library, after making them safe for it.

Read `sheet_scan` first, which says why calamine cannot simply be given the file. Each format then takes two steps:

1. `prepare` in `xlsx`, `xlsb` or `xls` scans each sheet's raw bytes, checks the limits, and rewrites what it must.
2. `book` reads the prepared file with calamine, and uses the scans to put back what calamine left out.

`package` opens the ZIP archive of an XLSX or XLSB, and `compound` opens the container of an XLS. `shared_strings`,
`xlsx_extent` and `xlsx_formulas` are parts of the first step.
"""
