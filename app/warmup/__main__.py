"""Fills the kernel cache on disk and exits, as the image's build does."""

import sys

from app.warmup import Warmup

warmup = Warmup()
warmup.run_examples()
sys.exit(bool(warmup.failed))
