"""The latent block model and its fit."""
