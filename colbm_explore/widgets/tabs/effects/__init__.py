"""The tab "Effects"."""
