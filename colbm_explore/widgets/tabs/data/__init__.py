"""The tab "Data"."""
