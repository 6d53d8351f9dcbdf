"""Serves things to click on to rviz's InteractiveMarkers display.

ROS's own server, `interactive_markers`, has no wheel.
"""

from __future__ import annotations

import time
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from geometry_msgs.msg import Pose
from rclpy.node import Node
from visualization_msgs.msg import (
    InteractiveMarker,
    InteractiveMarkerControl,
    InteractiveMarkerFeedback,
    InteractiveMarkerPose,
    InteractiveMarkerUpdate,
    MenuEntry,
)
from visualization_msgs.srv import GetInteractiveMarkers

from taktline.control.displays.floor_controls import Menu
from taktline.control.displays.floor_layout import Point

_QUEUE = 100  # as in rviz, which starts afresh whenever it misses an update
_BEAT_SECONDS = 2.0
_PAUSE_SECONDS = 0.5  # rviz takes one update for each of its frames, and may be slow


class Handle(NamedTuple):
    at: Point
    make: Callable[..., list[Any]]  # its markers, about the origin and with no frame
    look: tuple[Any, ...]  # the arguments of `make`
    menu: Menu
    press: Callable[[], None] | None = None  # makes it a button


@dataclass
class _Entries:
    """All that a handle has ever offered, since rviz goes on showing a menu that is open."""

    ids: dict[tuple[str, ...], int] = field(default_factory=dict)
    acts: dict[int, Callable[[], None]] = field(default_factory=dict)

    def listed(self, menu: Menu) -> list[MenuEntry]:
        parents = {}
        for path, act in menu.items():
            parent = 0
            for depth in range(1, len(path) + 1):
                number = self.ids.setdefault(path[:depth], len(self.ids) + 1)
                parents[path[:depth]], parent = parent, number
            self.acts[parent] = act
        # rviz drops a choice that is no longer listed, and hides an entry that is its own parent.
        parents |= {path: number for path, number in self.ids.items() if path not in parents}
        return [
            MenuEntry(id=self.ids[path], parent_id=parent, title=path[-1].replace("&", "&&"))
            for path, parent in parents.items()
        ]


class MarkerServer:
    def __init__(self, node: Node, name: str, frame: str) -> None:
        self._frame = frame
        self._shown: dict[str, Handle] = {}
        self._entries: dict[str, _Entries] = {}
        # After a restart, the jump in the numbers makes rviz ask for everything again.
        self._number, self._sent_at, self._listeners = time.time_ns(), 0.0, 0
        self._updates = node.create_publisher(InteractiveMarkerUpdate, f"{name}/update", _QUEUE)
        node.create_subscription(InteractiveMarkerFeedback, f"{name}/feedback", self._take, _QUEUE)
        node.create_service(GetInteractiveMarkers, f"{name}/get_interactive_markers", self._list)

    def publish(self, make: Callable[[], dict[str, Handle]]) -> None:
        """`make` gives all the handles that there are now, by name. Only changes are sent."""
        if (now := time.monotonic()) < self._sent_at + _PAUSE_SECONDS:
            return
        listeners, self._listeners = self._listeners, self._updates.get_subscription_count()
        if not self._listeners:
            return
        # A newcomer may have missed a marker, and gives up for good on a pose for an unknown one.
        before = self._shown if listeners == self._listeners else {}
        handles = make()
        update = InteractiveMarkerUpdate(type=InteractiveMarkerUpdate.UPDATE)
        update.erases = [name for name in self._shown if name not in handles]
        for name, handle in handles.items():
            old = before.get(name)
            if not old or (old.look, list(old.menu)) != (handle.look, list(handle.menu)):
                update.markers.append(self._marker(name, handle))
            elif old.at != handle.at:
                update.poses.append(self._placed(InteractiveMarkerPose(name=name), handle))
        self._shown = handles
        if update.markers or update.poses or update.erases or now > self._sent_at + _BEAT_SECONDS:
            self._number, self._sent_at = self._number + 1, now
            update.seq_num = self._number
            self._updates.publish(update)

    def _list(self, _: Any, response: Any) -> Any:
        response.markers = [self._marker(name, handle) for name, handle in self._shown.items()]
        response.sequence_number, self._listeners = self._number, 0
        return response

    def _marker(self, name: str, handle: Handle) -> InteractiveMarker:
        mode = InteractiveMarkerControl.BUTTON if handle.press else InteractiveMarkerControl.MENU
        control = InteractiveMarkerControl(name=name, interaction_mode=mode, always_visible=True)
        control.markers = handle.make(*handle.look)
        entries = self._entries.setdefault(name, _Entries()).listed(handle.menu)
        whole = InteractiveMarker(name=name, scale=1.0, controls=[control], menu_entries=entries)
        return self._placed(whole, handle)

    def _placed(self, message: Any, handle: Handle) -> Any:
        message.header.frame_id, message.pose = self._frame, Pose()
        message.pose.position.x, message.pose.position.y = map(float, handle.at)
        return message

    def _take(self, feedback: InteractiveMarkerFeedback) -> None:
        name, act = feedback.marker_name, None
        if feedback.event_type == feedback.MENU_SELECT and name in self._entries:
            act = self._entries[name].acts.get(feedback.menu_entry_id)
        elif feedback.event_type == feedback.BUTTON_CLICK and name in self._shown:
            act = self._shown[name].press
        if act:
            act()
