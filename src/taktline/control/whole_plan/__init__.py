"""The plan of all open orders to their end, for the workbook and the printed lists."""
