"""A trained policy: its network, its file, the factories it fits and the device it runs on."""
