"""The data of an analysis as immutable values: alignments, gene trees and their species."""
