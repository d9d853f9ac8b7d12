"""Loading a few lines of data in one call."""

import tempfile
from pathlib import Path

from olbench_environments.data.load import load_examples
from olbench_environments.data.table import Options


def read(content, **options):
    """Load text or bytes as a file, or anything else as it is, with the features left raw."""
    options = Options(**{"standardize": False, "intercept": False, **options})
    if not isinstance(content, str | bytes):
        return load_examples(content, options)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "data [1].txt"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return load_examples(path, options)


def rows(content, **options):
    """Return each row's features, followed by its target."""
    examples = read(content, **options)
    pairs = zip(examples.features.tolist(), examples.targets.tolist(), strict=True)
    return [[*features, target] for features, target in pairs]
