"""Datasets: their packed bits, covariates and genome, and simulation."""
