"""Keeps plugins that happen to be installed out of the tests, and makes hypothesis repeatable."""

import os

from hypothesis import HealthCheck, settings

os.environ["OLBENCH_PLUGINS"] = "olbench"

settings.register_profile(
    "olbench",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("olbench")
