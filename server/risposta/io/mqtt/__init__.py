"""MQTT, and calls shared between stations."""
