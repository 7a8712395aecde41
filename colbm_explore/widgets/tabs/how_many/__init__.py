"""The tab "How many?"."""
