"""The grid that all control-rate work keeps to."""

#: The rack cuts every cycle at multiples of this many frames, so no block is longer. Work done only on a
#: tick happens at the same frames whatever the buffer size, so hops should be multiples of it.
TICK_FRAMES = 64
