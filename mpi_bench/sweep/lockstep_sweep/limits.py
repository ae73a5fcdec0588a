"""The largest inputs that the sweep takes."""

MOST_FILE_BYTES = 64 << 20
MOST_HOSTS = 1_000_000
MOST_SLOTS = 1_000_000  # on one line of a hostfile
MOST_RANKS = 100_000_000
MOST_LIST_VALUES = 64
MOST_JOBS = 500

# lockstep-bench takes no more.
MOST_THREADS = 4096
MOST_RADICES = 8

MOST_RADIX = 65_536
MOST_ROWS = 50_000
MOST_SERIES = 200  # combinations of suite, layout and thread count, each of which gets plots
MOST_BARRIERS = 200
