"""Tiles, split and shared probes, pools and controls, each as requests to the one loop."""
