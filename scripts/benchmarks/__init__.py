"""The benchmark. Every figure is that of a whole process, and ratios come from one run."""
