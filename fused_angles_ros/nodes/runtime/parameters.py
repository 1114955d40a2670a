"""A node whose ROS parameters come from a declaration of settings."""

import sys
from collections.abc import Iterable
from dataclasses import replace
from typing import Any, Generic

from rcl_interfaces.msg import FloatingPointRange, ParameterDescriptor, SetParametersResult
from rclpy.clock import Clock, ClockType
from rclpy.node import Node
from rclpy.parameter import Parameter
from rclpy.qos import QoSPolicyKind
from rclpy.qos_overriding_options import QoSOverridingOptions

from ...attitude.declaration import SettingError, SettingsT, check_names
from ...errors import FusedAnglesError
from .arguments import names_for_all_nodes

_POLICIES = "history depth reliability durability deadline lifespan liveliness"
ALL_OVERRIDES = QoSOverridingOptions(
    [QoSPolicyKind[name.upper()] for name in (*_POLICIES.split(), "liveliness_lease_duration")]
)


class ConfiguredNode(Node, Generic[SettingsT]):
    """Keeps `settings` equal to the parameters, and refuses what they cannot take."""

    def __init__(
        self,
        name: str,
        declaration: type[SettingsT],
        *,
        read_only: bool = False,
        other_names: Iterable[str] = (),
        **node_options: Any,
    ) -> None:
        # Declaring every override is rclpy's public way to see the misspelt ones too.
        super().__init__(name, automatically_declare_parameters_from_overrides=True, **node_options)
        given = {key: item.value for key, item in self.get_parameters_by_prefix("").items()}
        specs = declaration.specs()
        shared = names_for_all_nodes([*sys.argv, *(node_options.get("cli_args") or ())])
        for warning in check_names(given, [*specs, *other_names], shared):
            self.get_logger().warning(warning)
        for key in given.keys() - {"use_sim_time", "start_type_description_service"}:
            self.undeclare_parameter(key)
        self.settings = declaration(**declaration.pick(given))

        for key, spec in specs.items():
            descriptor = ParameterDescriptor(
                description=spec.help,
                additional_constraints=spec.allowed,
                read_only=read_only,
                dynamic_typing=True,  # So that 50 is taken for 50.0.
            )
            if spec.limits:
                low, high = spec.limits
                descriptor.floating_point_range = [
                    FloatingPointRange(from_value=low, to_value=high)
                ]
            value = getattr(self.settings, key)
            if spec.is_vector:
                value = list(value or ())
            self.declare_parameter(key, value, descriptor, ignore_override=True)
        self.add_on_set_parameters_callback(self._on_set)
        self.get_logger().debug(f"not at their default: {self.settings.changed()}")
        # Timers on this clock run on while simulated time stands still.
        self.steady_clock = Clock(clock_type=ClockType.STEADY_TIME)

    def declare_parameters(
        self, namespace: str, parameters: Any, ignore_override: bool = False
    ) -> Any:
        """Leave out an override of [], which comes without a value and would make Node raise."""
        if ignore_override:
            parameters = [item for item in parameters if item[1:2] != (None,)]
        return super().declare_parameters(namespace, parameters, ignore_override)

    def apply(self, settings: SettingsT) -> None:
        """Called with the new settings after a change at run time."""
        self.settings = settings

    def _on_set(self, parameters: list[Parameter]) -> SetParametersResult:
        changes = self.settings.pick({item.name: item.value for item in parameters})
        try:
            if any(value is None for value in changes.values()):
                raise SettingError("a parameter cannot be deleted: set it to '' or [] instead")
            if changes:
                self.apply(replace(self.settings, **changes))
        except FusedAnglesError as error:
            return SetParametersResult(successful=False, reason=str(error))
        return SetParametersResult(successful=True)
