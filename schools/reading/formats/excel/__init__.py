"""XLSX, XLSB and XLS, made safe for calamine and then read through it."""
