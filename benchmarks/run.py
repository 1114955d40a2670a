"""Print the table of docs/performance.md. Usage: scripts/benchmark [GROUP...]"""

import platform
import sys

import live
import offline
from table import HEADER

GROUPS = {
    "node": live.cost,
    "5khz": live.overload,
    "analysis": offline.analysis,
    "library": offline.library,
    "hour": offline.hour,
    "memory": offline.memory,
}

if __name__ == "__main__":
    if not set(sys.argv[1:]) <= GROUPS.keys():
        sys.exit(f"The groups are: {' '.join(GROUPS)}")
    print(f"{platform.machine()}, Python {platform.python_version()}\n\n{HEADER}")
    for name in sys.argv[1:] or GROUPS:
        for row in GROUPS[name]():
            print(row, flush=True)
