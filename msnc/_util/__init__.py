"""Errors, text, files, locks, progress and interrupts: nothing about phylogenetics."""
