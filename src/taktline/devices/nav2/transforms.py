"""The transforms of one tf topic, which may be one robot's or the whole fleet's."""

from __future__ import annotations

from typing import NamedTuple

from taktline.motion.pose import Pose


class Located(NamedTuple):
    pose: Pose
    stamp: int  # the stamp of the link in the chain that was heard last
    serial: int  # rises whenever a link in the chain is heard, and for no other


class TransformTree:
    """The latest transform to each frame."""

    def __init__(self) -> None:
        self._links: dict[str, tuple[str, Located]] = {}
        self._heard = 0

    @property
    def parents(self) -> dict[str, str]:
        return {child: parent for child, (parent, _) in self._links.items()}

    def put(self, parent: str, child: str, pose: Pose, stamp: int | None) -> None:
        """A static transform has no stamp, and is no sign of life."""
        self._heard += 1
        link = Located(pose, 0, 0) if stamp is None else Located(pose, stamp, self._heard)
        self._links[child.lstrip("/")] = parent.lstrip("/"), link

    def find(self, ancestor: str, frame: str) -> Located | None:
        """Where the frame is in its ancestor. None while a link is missing."""
        found = Located(Pose(0.0, 0.0, 0.0), 0, 0)
        for _ in self._links:  # bounded, for a tree that has a loop
            if frame not in self._links:
                break
            frame, link = self._links[frame]
            newer = link if link.serial > found.serial else found
            found = newer._replace(pose=link.pose.compose(found.pose))
            if frame == ancestor:
                return found
        return None
