"""The fit on screen: what decides it, its background run, and its playback."""
