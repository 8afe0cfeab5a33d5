"""Long runs: work in chunks, on this machine's cores or a cluster, with checkpoints."""

from validation.running.batch.runner import Batch

__all__ = ["Batch"]
