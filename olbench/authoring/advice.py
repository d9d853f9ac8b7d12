"""What to change, for the faults that environments and noise models have in common."""

REPEATS = "the same seeds gave other draws; take every random number from `draws`"
CHUNKS = (
    "the draws change with how rounds are chunked; give each quantity a name of its own, draw it "
    "with rounds as its first axis, and take each round's number from `rounds`"
)
BATCH = (
    "a run changes with the other runs in its batch; take norms, sums and maxima along axis=-1 "
    "only, and every random number from `draws`"
)
