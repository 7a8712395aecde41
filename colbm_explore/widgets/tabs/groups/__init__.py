"""The tab "Groups"."""
