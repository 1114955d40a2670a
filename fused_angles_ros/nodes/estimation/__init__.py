"""The parts of the node fused_angles, from its subscriptions to its publishers."""
