"""Reads from the ROS graph who serves and who publishes what."""

from __future__ import annotations

from collections import Counter
from contextlib import suppress

from nav2_msgs.action import DockRobot, FollowPath, NavigateToPose, UndockRobot
from rclpy.node import Node, NodeNameNonExistentError

from taktline.devices.doctor.survey import Server, Survey
from taktline.devices.nav2.wiring import KEEPOUT_INFO, Wiring, full_name
from taktline_ros import stack
from taktline_ros.common import topics
from taktline_ros.common.calls import Calls

_SEND_GOAL = "/_action/send_goal"
_KINDS = {
    "follow_path": FollowPath,
    "navigate_to_pose": NavigateToPose,
    "dock_robot": DockRobot,
    "undock_robot": UndockRobot,
}


def read_servers(node: Node, survey: Survey) -> None:
    """By node, since the graph's plain list of services also has those that only a client names."""
    survey.actions, survey.services = {}, set()
    for name, namespace in set(node.get_node_names_and_namespaces()):
        with suppress(NodeNameNonExistentError):  # it has just left
            for service, _ in node.get_service_names_and_types_by_node(name, namespace):
                survey.services.add(service)
                if service.endswith(_SEND_GOAL):
                    server = survey.actions.setdefault(service.removesuffix(_SEND_GOAL), Server([]))
                    server.nodes.append(full_name(namespace, name))
    for action, server in survey.actions.items():
        # Two robots in one namespace have nodes of one name, which only their publishers betray.
        copies = node.count_publishers(f"{action}/_action/status")
        server.nodes += server.nodes[:1] * (copies - len(server.nodes))


def read_publishers(node: Node, survey: Survey) -> None:
    for topic, _ in node.get_topic_names_and_types():
        if topic.endswith(KEEPOUT_INFO):
            survey.keep_out_readers[topic] = node.count_subscribers(topic)
        if publishers := node.get_publishers_info_by_topic(topic):
            survey.published[topic] = [publisher.topic_type for publisher in publishers]
            if any(publisher.topic_type_hash.version < 1 for publisher in publishers):
                survey.unhashed.add(topic)
    survey.has_lyrical_nav2 = "path_handler_id" in FollowPath.Goal.get_fields_and_field_types()


def goal_clients(node: Node, wiring: Wiring) -> dict[str, Calls]:
    """By action. They are never called: their presence lets the two sides' types be compared."""
    names = {getattr(wiring, key): kind for key, kind in _KINDS.items()}
    return {
        name: Calls(node, kind.Impl.SendGoalService, name + _SEND_GOAL, 0.0)
        for name, kind in names.items()
        if name
    }


def adapter_nodes(node: Node) -> Counter[str]:
    """The nodes, other than our own, that read the state and report events. Names may repeat."""
    readers = node.get_subscriptions_info_by_topic(node.resolve_topic_name(topics.STATE.name))
    writers = node.get_publishers_info_by_topic(node.resolve_topic_name(topics.EVENTS.name))
    ours = {spec.name for spec in stack.NODES}
    read, write = (
        Counter(
            full_name(end.node_namespace, end.node_name)
            for end in ends
            if end.node_name not in ours and not end.node_name.startswith("taktline_client_")
        )
        for ends in (readers, writers)
    )
    return read & write
