"""What passes between the daemon and the processes that make the sound and hear it."""

# To the first: a kind, a part by its number, a pitch, a value, and a time by `perf_counter`, which
# every process of a machine shares. A time of 0 means at once.
Order = tuple[int, int, int, float, float]
NOTE, PEDAL, VOLUME, HUSH = range(4)

# From either: one of these words, and what goes with it.
OPEN = "open"  # the device's name
ABSENT = "absent"  # the cause
ALIVE = "alive"  # how many gaps there have been, and the buffer's size
SUNG = "sung"  # a note, timed by `perf_counter`
LEVEL = "level"  # the input's highest since the last, in dB
ALIVE_EVERY = 0.5  # seconds

LEAST_BUFFER_MS = 3
FIRST_BUFFER_MS = 15  # from which it grows
MOST_BUFFER_MS = 200
CURE_FOR_GAPS = "close other programs, or raise --sound-buffer (on JACK, the server's period)"
