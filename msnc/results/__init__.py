"""What the files of a run say: support for events and clades, the fit of the model, a verdict."""
