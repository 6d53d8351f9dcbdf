"""Asks many nodes for their parameters and lifecycle states at once."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from lifecycle_msgs.srv import GetState
from rcl_interfaces.srv import GetParameters
from rclpy.parameter import parameter_value_to_python

from taktline_ros.common.polling import Gate
from taktline_ros.orders.client import Client

_AGAIN_SECONDS = 1.0
_IN_FLIGHT = 8  # a server queues ten requests, and drops older ones without a word


@dataclass
class _Question:
    request: Any
    sent_at: float = 0.0
    answers: dict[int, list[Any]] = field(default_factory=dict)  # by sequence number

    @property
    def fullest(self) -> list[Any]:
        return max(self.answers.values(), key=len, default=[])


class Questions:
    """Nodes may share a name, and then each of them answers. rclpy would keep only the first."""

    def __init__(self, node: Client, seconds: float) -> None:
        self._node, self._seconds = node, seconds
        self._clients: dict[str, Any] = {}

    def parameters(self, wanted: Mapping[str, Iterable[str]]) -> dict[str, dict[str, Any]]:
        """By node, those that it has. One that it lacks would spoil a request for several."""
        groups = {node: [(name,) for name in names] for node, names in wanted.items()}
        found = self.groups(groups, {})
        return {node: {k: v for own in found[node] for k, v in own.items()} for node in found}

    def groups(
        self, wanted: Mapping[str, Sequence[Sequence[str]]], copies: Mapping[str, int]
    ) -> dict[str, list[dict[str, Any]]]:
        """By node's name, each whole group of parameters that one of its `copies` has."""
        asked = {
            node: [_Question(GetParameters.Request(names=list(names))) for names in groups]
            for node, groups in wanted.items()
        }
        self._ask(GetParameters, "get_parameters", asked, lambda node: copies.get(node, 1))
        found: dict[str, list[dict[str, Any]]] = {node: [] for node in wanted}
        for node, questions in asked.items():
            for question in questions:
                for answer in question.fullest:
                    values = [parameter_value_to_python(value) for value in answer.values]
                    if len(values) == len(question.request.names) and None not in values:
                        found[node].append(dict(zip(question.request.names, values, strict=True)))
        return found

    def states(self, nodes: Iterable[str]) -> dict[str, str]:
        asked = {node: [_Question(GetState.Request())] for node in nodes}
        self._ask(GetState, "get_state", asked, lambda _: 1)
        return {
            n: answer.current_state.label for n, (one,) in asked.items() for answer in one.fullest
        }

    def _ask(
        self,
        kind: Any,
        verb: str,
        asked: Mapping[str, list[_Question]],
        copies: Callable[[str], int],
    ) -> None:
        def all_answered() -> bool:
            waiting = 0
            for node, questions in asked.items():
                client = self._client(kind, f"{node}/{verb}")
                with client.handle:
                    _collect(client, questions)
                    still_open = [q for q in questions if len(q.fullest) < copies(node)]
                    for question in still_open[:_IN_FLIGHT] if client.service_is_ready() else ():
                        if time.monotonic() - question.sent_at > _AGAIN_SECONDS:
                            question.sent_at = time.monotonic()
                            question.answers[client.handle.send_request(question.request)] = []
                waiting += len(still_open)
            return not waiting

        self._node.wait(all_answered, self._seconds)

    def _client(self, kind: Any, name: str) -> Any:
        if name not in self._clients:
            self._clients[name] = self._node.create_client(kind, name, callback_group=Gate())
        return self._clients[name]


def _collect(client: Any, questions: list[_Question]) -> None:
    while (taken := client.handle.take_response(client.srv_type.Response))[0] is not None:
        header, answer = taken
        for question in questions:
            question.answers.get(header.request_id.sequence_number, []).append(answer)
