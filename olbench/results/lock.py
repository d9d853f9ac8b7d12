"""Keeps two runs out of one folder, where the file system can."""

import errno
import logging
from pathlib import Path

import filelock

logger = logging.getLogger("olbench")

_NO_LOCKS = (errno.ENOSYS, errno.ENOLCK, errno.ENOTSUP, errno.EOPNOTSUPP, errno.EINVAL)
_KERNEL_ENOTSUPP = 524  # which NFS and Cray's file systems let out


def lock_folder(folder: Path) -> filelock.BaseFileLock:
    """Wait for a folder's lock, and return it for the caller to release."""
    # A soft lock is a mere file, which a killed job on another machine would leave for ever.
    lock = filelock.FileLock(folder.absolute() / ".olbench.lock", fallback_to_soft=False)
    try:
        lock.acquire(blocking=False)
    except filelock.Timeout:
        logger.warning("Another run is using %s; waiting for it to finish.", folder)
        lock.acquire()
    except OSError as error:
        if error.errno not in (*_NO_LOCKS, _KERNEL_ENOTSUPP):
            raise
        logger.warning("The file system of %s has no locks, so start no other run in it.", folder)
    return lock
