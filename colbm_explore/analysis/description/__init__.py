"""What the groups and the clusters are, in tables and in words. Nothing here is a test."""
