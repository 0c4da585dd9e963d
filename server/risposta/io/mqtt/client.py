"""Getting in at the broker, and what to tell the user when that fails."""

from typing import Any

import aiomqtt

from ...errors import listed
from .broker import PASSWORD_VARIABLE, Broker

FAULTS = (aiomqtt.MqttError, OSError, ValueError)

_KEEPALIVE = 3  # seconds, so that a dead broker is soon noticed
_TIMEOUT = 3.0  # seconds for any reply
_REFUSED = 0x80  # and above


class _Client(aiomqtt.Client):
    """aiomqtt watches a socket a moment after it is asked to, when the broker may have gone."""

    def _on_socket_register_write(self, client: Any, userdata: Any, sock: Any) -> None:
        def watch_if_open() -> None:
            if sock.fileno() >= 0:
                self._loop.add_writer(sock.fileno(), client.loop_write)

        self._loop.call_soon_threadsafe(watch_if_open)


def client_for(broker: Broker, **options: Any) -> aiomqtt.Client:
    return _Client(
        *broker.address,
        username=broker.user,
        password=broker.password,
        tls_context=broker.tls,
        keepalive=_KEEPALIVE,
        timeout=_TIMEOUT,
        **options,
    )


async def subscribe(client: aiomqtt.Client, broker: Broker) -> str:
    """What the broker refused, with the cure; empty if nothing. A refusal raises no error."""
    codes = await client.subscribe([(topic, 0) for topic in broker.topics])
    levels = [getattr(code, "value", code) for code in codes]
    if refused := [t for t, level in zip(broker.topics, levels, strict=False) if level >= _REFUSED]:
        return (
            f"{broker} refused the subscription to {listed(refused)}, so nothing sent there "
            "arrives; let this user read it in the broker's access list"
        )
    return ""


def is_turned_away(error: BaseException) -> bool:
    """The broker is there but will not have us, so trying again at once would only hammer it."""
    return isinstance(error, aiomqtt.exceptions.MqttConnectError) or "[SSL" in str(error)


def explain(broker: Broker, error: BaseException) -> str:
    if "CERTIFICATE" in str(error):
        cure = (
            "give --mqtt-ca the certificate of the authority that signed the broker's, "
            f"and check that the broker's names {broker.address.host} and has not expired"
        )
    elif isinstance(error, aiomqtt.exceptions.MqttConnectError):
        cure = broker.warning or f"check the user name and {PASSWORD_VARIABLE}"
    else:
        cure = "start the broker, and check its address and whether it uses TLS"
    return f"no connection to {broker} ({error}); {cure}"
