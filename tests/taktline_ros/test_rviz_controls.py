"""Clicks as rviz would send them, on the real node and aggregator."""

from geometry_msgs.msg import PointStamped
from visualization_msgs.msg import InteractiveMarkerFeedback, InteractiveMarkerUpdate, MarkerArray


def test_a_menu_acts_through_the_aggregator_also_when_it_was_left_open(ros):
    node, shown, numbers, said = ros.node, {}, [], []

    def take(update):
        numbers.append(update.seq_num)
        shown.update({marker.name: marker for marker in update.markers})
        assert all(pose.name in shown for pose in update.poses), "rviz would give up"
        for name in update.erases:
            del shown[name]

    def read(array):
        said[:] = [" ".join(marker.text for marker in array.markers)]

    def offered(name):
        entries = shown[name].menu_entries if name in shown else ()
        return {entry.title: entry.id for entry in entries if not entry.parent_id}

    def click(name, entry=0):
        kind = InteractiveMarkerFeedback
        event = kind.MENU_SELECT if entry else kind.BUTTON_CLICK
        clicks.publish(kind(marker_name=name, event_type=event, menu_entry_id=entry))

    node.create_subscription(InteractiveMarkerUpdate, "taktline/rviz/controls/update", take, 100)
    node.create_subscription(MarkerArray, "taktline/rviz/answers", read, 1)
    clicks = node.create_publisher(InteractiveMarkerFeedback, "taktline/rviz/controls/feedback", 9)
    corners = node.create_publisher(PointStamped, "taktline/rviz/corner", 9)
    for name in ("state_aggregator", "rviz_markers"):
        ros.start(name, factory="duct_line")
    left_open = ros.until(lambda: offered("actor robot_1"), seconds=300)

    ros.until(lambda: click("stand_clear") or ros.state.stand_clear)
    ros.until(lambda: "resume" in shown and "stand_clear" not in shown)
    charge = left_open["Send robot 1 to charge"]
    assert charge not in offered("actor robot_1").values()
    assert charge in [entry.id for entry in shown["actor robot_1"].menu_entries]
    click("actor robot_1", charge)
    ros.until(lambda: "Not done: robots are standing clear" in said[0])

    click("actor robot_1", left_open["Take out robot 1"])
    ros.until(lambda: "Return robot 1" in offered("actor robot_1"))
    elsewhere = PointStamped()
    elsewhere.header.frame_id = "odom"
    corners.publish(elsewhere)
    ros.until(lambda: "set Fixed Frame to map" in said[0])
    assert "outline" not in shown
    assert numbers == list(range(numbers[0], numbers[0] + len(numbers)))
