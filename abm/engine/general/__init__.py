"""The engines that take everything: weights, direction, audiences, and differences between agents."""
