"""One climb of block EM: what it is given, its state, and how it is scored."""
