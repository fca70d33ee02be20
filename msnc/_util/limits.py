"""The largest input that is read. Each limit is far above real data, and keeps refusal quick."""

MEGABYTE = 2**20

# Of one file, after any gzip is undone.
DATA_BYTES = 512 * MEGABYTE
CONFIG_BYTES = 32 * MEGABYTE
TABLE_BYTES = 16 * MEGABYTE
# Real data shrink far less than this under gzip, except in small files.
GZIP_RATIO = 200
GZIP_RATIO_FROM_BYTES = 32 * MEGABYTE

LINES = 10_000_000

# Aliases can make a few lines of YAML stand for an endless document, so they count as expanded.
YAML_VALUES = 200_000
YAML_NESTING = 20
