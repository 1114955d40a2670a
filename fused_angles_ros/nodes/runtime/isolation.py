"""Keeps the demo, the tests and the benchmarks away from any real robot."""

import os
import random
import socket

from ...errors import FusedAnglesError


def _is_unused(domain: int) -> bool:
    """Whether nothing on this computer holds the domain's first DDS discovery ports."""
    try:
        for offset in (0, 10, 12):
            with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as probe:
                probe.bind(("127.0.0.1", 7400 + 250 * domain + offset))
    except OSError:
        return False
    return True


def check_middleware(name: str) -> None:
    """Refuse a middleware, such as Zenoh, that ignores the variables that `isolate` sets."""
    if name and not name.startswith(("rmw_fastrtps", "rmw_cyclonedds")):
        raise FusedAnglesError(
            f"{name} cannot be kept on loopback from here, so this might reach a robot. "
            "Set RMW_IMPLEMENTATION=rmw_fastrtps_cpp for it."
        )


def isolate() -> None:
    """Put this process and its children on loopback, in a domain of their own."""
    check_middleware(os.environ.get("RMW_IMPLEMENTATION", ""))
    domains = [n for n in range(1, 101) if str(n) != os.environ.get("ROS_DOMAIN_ID")]
    random.SystemRandom().shuffle(domains)
    os.environ["ROS_DOMAIN_ID"] = str(next(filter(_is_unused, domains)))
    for name in (
        "CYCLONEDDS_URI",
        "FASTDDS_DEFAULT_PROFILES_FILE",
        "FASTRTPS_DEFAULT_PROFILES_FILE",
        "ROS_DISCOVERY_SERVER",
        "ROS_LOCALHOST_ONLY",
        "ROS_STATIC_PEERS",
    ):
        os.environ.pop(name, None)
    os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"
    if os.environ.get("ROS_DISTRO") == "humble":
        os.environ["ROS_LOCALHOST_ONLY"] = "1"
