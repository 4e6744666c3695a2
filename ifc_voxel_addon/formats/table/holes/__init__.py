"""Tables of boreholes, as text or in a workbook: collars, surveys and intervals, apart or in one."""
