"""The connection to the broker, which a thread of its own keeps up. No call blocks."""

from __future__ import annotations

import secrets
import ssl
from collections.abc import Callable, Sequence
from typing import Any

from paho.mqtt import client as paho
from paho.mqtt.enums import CallbackAPIVersion, MQTTErrorCode

from taktline.devices.vda5050.settings import PASSWORD_VARIABLE, Broker

Hear = Callable[[str, bytes, bool], None]  # a topic, a payload, and whether it was retained

_KEEP_ALIVE_SECONDS = 15
_LONGEST_PAUSE_SECONDS = 2
_START_IT = "Start the broker, or correct the parameter `broker`."
_LOG_IN = f"Correct `username`, and `password_file` or {PASSWORD_VARIABLE}."


class _Client(paho.Client):
    """Paho itself does not say why it could not connect."""

    on_error: Callable[[OSError], None]

    def reconnect(self) -> MQTTErrorCode:
        try:
            return super().reconnect()
        except OSError as error:
            self.on_error(error)
            raise


class MqttConnection:
    """`problem` is empty while it is connected, and `advice` says what to do about it.

    Nothing is queued while it is not: an order that came late could drive into another's release.
    """

    def __init__(self, broker: Broker) -> None:
        self.broker = broker
        self.problem, self.advice = "it has not answered yet", _START_IT
        self.sessions = 0
        self._refused = False
        self._client = _Client(CallbackAPIVersion.VERSION2, f"taktline-{secrets.token_hex(6)}")

    def open(self, topics: Sequence[str], hear: Hear) -> None:
        """`hear` is called on the connection's thread."""
        client, broker, self._topics = self._client, self.broker, topics
        client.on_message = lambda _, __, m: hear(m.topic, bytes(m.payload), bool(m.retain))
        client.on_connect, client.on_subscribe = self._on_connect, self._on_subscribe
        client.on_disconnect, client.on_error = self._on_disconnect, self._on_error
        if broker.tls:
            client.tls_set_context(broker.tls)
        if broker.username:
            client.username_pw_set(broker.username, broker.password or None)
        client.reconnect_delay_set(1, _LONGEST_PAUSE_SECONDS)
        client.connect_async(broker.host, broker.port, _KEEP_ALIVE_SECONDS)
        client.loop_start()

    def publish(self, topic: str, payload: bytes) -> None:
        if not self.problem:
            self._client.publish(topic, payload)

    def close(self) -> None:
        self._client.disconnect()
        self._client.loop_stop()

    def _on_connect(self, client: paho.Client, _: Any, __: Any, reason: Any, ___: Any) -> None:
        self._refused = reason.is_failure
        if self._refused:
            self.problem, self.advice = f"it refuses the connection ({reason})", _LOG_IN
        else:
            self.sessions += 1
            client.subscribe([(topic, int(topic.endswith("connection"))) for topic in self._topics])

    def _on_subscribe(self, _: paho.Client, __: Any, ___: int, reasons: Any, ____: Any) -> None:
        self._refused = any(reason.is_failure for reason in reasons)
        self.problem = "it refuses a subscription" if self._refused else ""
        self.advice = f"Let the bridge's user read {self._topics[0]} and the topics beside it."

    def _on_disconnect(self, *_: Any) -> None:
        if not self.problem:
            self.problem, self.advice = "the connection broke", _START_IT
        elif not self._refused:
            self.problem = "it closes the connection"
            self.advice = "Check whether that port wants mqtts://, or a `cert_file`."

    def _on_error(self, error: OSError) -> None:
        if isinstance(error, ssl.SSLCertVerificationError):
            self.problem = f"its certificate is not trusted ({error.verify_message})"
            self.advice = "Name its authority as `ca_file`, and use the name in its certificate."
        elif isinstance(error, (ssl.SSLError, ConnectionResetError)) and self.broker.tls:
            self.problem = "the TLS handshake failed"
            self.advice = "Check that the port has TLS, and whether it wants a `cert_file`."
        else:
            self.problem, self.advice = (error.strerror or str(error)).lower(), _START_IT
