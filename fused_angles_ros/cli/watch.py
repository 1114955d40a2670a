"""show the running node's angles, flags and findings in the terminal"""

import argparse

from ..errors import require_ros


def declare(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--topic",
        default="",
        metavar="NAME",
        help="the node's output, such as /robot/fused_angles. Default: the only one there is",
    )


def run(arguments: argparse.Namespace) -> int:
    require_ros("watch")
    from ..nodes.terminal.watch import watch

    watch(arguments.topic)
    return 0
