"""Lets a command start the compiler before it loads anything else."""

from analysis.stream.warm_up import head_start

__all__ = ["head_start"]
