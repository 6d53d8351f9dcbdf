"""A backup of a real aggregator's journal, put back after `kill -9`."""

import shutil
import sqlite3
import uuid
from contextlib import closing


def test_a_backup_is_restored_by_the_command_and_by_a_plain_copy(ros, taktline):
    def submit(count):
        keys = [uuid.uuid4().hex for _ in range(count)]
        orders = [ros.node.manage("submit", products=1, key=key) for key in keys]
        ros.until(lambda: ros.node.settled_board().orders[-count:] == orders)
        ros.until(lambda: ros.state.queue == ros.node.board.orders)

    def restart_on_the_backup():
        ros.restart("state_aggregator")
        ros.until(lambda: len(ros.state.queue) == 2 and not ros.state.halted)
        ros.until(lambda: any(alert.key == "restored" for alert in ros.node.alerts()))

    ros.start("state_aggregator", factory="kitting_cell", use_sim_time=True)
    ros.until(lambda: ros.state.factory)
    submit(2)
    ours, plain = ros.folder / "ours.sqlite", ros.folder / "plain.sqlite"
    assert taktline("journal", "backup", ros.journal, ours)[0] == 0
    with closing(sqlite3.connect(ros.journal)) as one, closing(sqlite3.connect(plain)) as other:
        one.backup(other)

    submit(20)
    ros.processes.kill("state_aggregator")
    assert taktline("journal", "restore", ros.journal, "--from", ours)[0] == 0
    restart_on_the_backup()

    submit(20)
    ros.processes.kill("state_aggregator")
    shutil.copy(plain, ros.journal)
    restart_on_the_backup()
