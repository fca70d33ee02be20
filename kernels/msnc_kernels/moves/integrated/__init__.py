"""Moves on a network whose gene trees are integrated out. docs/bayes-gene-trees.md derives them."""
