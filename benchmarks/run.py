"""Print the table of docs/performance.md. Usage: scripts/benchmark [GROUP...]"""

import platform
import sys

import live
import offline
import scaling
from table import HEADER

DEFAULT = {
    "node": live.cost,
    "analysis": offline.analysis,
    "table": offline.table,
    "library": offline.library,
}
GROUPS = DEFAULT | {
    "rclpy": live.other_nodes,
    "5khz": live.overload,
    "joints": live.moving_mount,
    "extras": live.extras,
    "aids": offline.aids,
    "memory": offline.memory,
    "scaling": scaling.growth,
}

if __name__ == "__main__":
    if not set(sys.argv[1:]) <= GROUPS.keys():
        sys.exit(f"The groups are: {' '.join(GROUPS)}")
    print(f"{platform.machine()}, Python {platform.python_version()}\n\n{HEADER}")
    for name in sys.argv[1:] or DEFAULT:
        for row in GROUPS[name]():
            print(row, flush=True)
