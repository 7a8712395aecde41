"""A session: the options, selection, view and model of an explorer, but not its data."""
