"""The kernels for timers, variables, agents and fatigue, on which all work builds."""
