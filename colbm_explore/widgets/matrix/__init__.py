"""The matrix on screen: its order, its tiles, its tracks and the selection."""
