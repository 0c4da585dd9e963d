"""Risposta, the instrument. Its interface is the command line, OSC, MQTT and the page.

The Python library is `risposta_engine`; nothing in this package is for import.
"""

__all__: list[str] = []
