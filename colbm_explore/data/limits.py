"""How large an input may be, and how much memory there is for it."""

from __future__ import annotations

from contextlib import suppress
from pathlib import Path

from ..errors import InputError

MAX_CELLS = 10**12
MAX_LINE_CHARACTERS = 10**8
MAX_EMPTY_LINES = 5 * 10**6
MAX_TEXT_BYTES = 500 * 10**9
MAX_WORKBOOK_BYTES = 4 * 10**9

_NEVER_SHORT = 16 * 10**6  # asking the system would cost more than packing this much
_OWN_CGROUPS = Path("/proc/self/cgroup")
_CGROUP_ROOT = Path("/sys/fs/cgroup")
# For cgroup versions 2 and 1: folder, limit, use, and the part of the use that is cache and can be freed.
_CGROUP_FILES = (
    ("", "memory.max", "memory.current", ("inactive_file", "active_file")),
    (
        "memory",
        "memory.limit_in_bytes",
        "memory.usage_in_bytes",
        ("total_inactive_file", "total_active_file"),
    ),
)


def available_memory() -> int:
    """Bytes that this process can still take: the least that the machine, a container and ulimit allow."""
    import psutil

    room = [psutil.virtual_memory().available, *_container_room()]
    if hasattr(psutil, "RLIMIT_AS"):
        process = psutil.Process()
        if (limit := process.rlimit(psutil.RLIMIT_AS)[0]) != psutil.RLIM_INFINITY:
            room.append(limit - process.memory_info().vms)
    return max(0, min(room))


def _container_room() -> list[int]:
    groups = {Path()}
    with suppress(OSError):
        for line in _OWN_CGROUPS.read_text().splitlines():
            own = Path(line.split(":", 2)[-1].lstrip("/"))
            groups |= {own, *own.parents}
    room = []
    for group in groups:
        for controller, limit, use, cache in _CGROUP_FILES:
            folder = _CGROUP_ROOT / controller / group
            with suppress(OSError, ValueError):  # no such file, or "max"
                free = int((folder / limit).read_text()) - int((folder / use).read_text())
                with suppress(OSError):
                    stats = map(str.split, (folder / "memory.stat").read_text().splitlines())
                    free += sum(int(size) for name, size in stats if name in cache)
                room.append(free)
    return room


def require_memory(needed: float, what: str) -> None:
    if needed > _NEVER_SHORT and needed > (room := available_memory()):
        raise InputError(
            f"{what} needs about {needed / 1e9:,.2f} GB of memory, and {room / 1e9:,.2f} GB is available. "
            "Use fewer rows or columns, or a machine with more memory."
        )


def require_room(n: int, m: int, where: str) -> None:
    """Refuse a matrix past the limit on cells, or whose bits would not fit in memory."""
    if n * m > MAX_CELLS:
        raise InputError(
            f"{where} has {n:,} × {m:,} cells, past the limit of {MAX_CELLS:,}. Use fewer rows or columns."
        )
    # A fit holds two bits for a cell, by rows and again by columns.
    require_memory(n * m / 2, f"{where} ({n:,} × {m:,})")
