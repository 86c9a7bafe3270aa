"""The post-test report: PDF, workbook and raw data."""
