"""Speed and memory, each figure beside its target. All rain is simulated, but for Singapore's."""
