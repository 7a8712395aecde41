"""Datasets: reading, coding, joining and simulating them."""
