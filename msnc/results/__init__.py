"""Typed results and their stored form; support for events and clades; the fit of the model."""
