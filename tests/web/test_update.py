"""The next export, uploaded on the page, and taken up by real nodes."""

from types import SimpleNamespace

import pytest

from taktline.control.factory_watch import CHANGED_ALERT
from taktline.control.records import Update
from tests.morning import Export

expect = pytest.importorskip("playwright.sync_api").expect


@pytest.fixture
def stack(ros, tmp_path):
    (tmp_path / "export").mkdir()
    export = Export(tmp_path / "export")
    ros.start("state_aggregator", factory=str(export.factory))
    ros.start("web", factory=str(export.factory), port=0)
    ros.ready("state_aggregator", "web")
    address = ros.processes.log("web").partition("Supervisor page: ")[2].split()[0]
    return SimpleNamespace(address=address, export=export)


def test_an_upload_is_taken_up_and_a_half_saved_edit_stops_nothing(ros, stack, supervisor):
    export, dialog = stack.export, supervisor.locator("dialog")
    export.add("routing", "nut,tap,Tapper,10,5")
    export.add("orders", "E,nut,5,,open,,")

    supervisor.get_by_role("button", name="Update", exact=True).click()
    supervisor.get_by_label("The export's files").set_input_files(export.paths)
    expect(dialog).to_contain_text("New orders (5)")
    assert "Tapper" not in export.factory.read_text()
    dialog.get_by_role("button", name="Apply").click()

    # The pages' node has started again on its port, and the page has loaded the new layout.
    supervisor.wait_for_event("load")
    supervisor.get_by_role("button", name="New order").click()
    expect(dialog.get_by_label("Product").first).to_contain_text("nut")
    ros.until(lambda: len(ros.state.queue) == 5)
    text, revision = export.factory.read_text(), ros.state.revision
    export.factory.write_text(text[: text.index("Tapper")] + "[")
    ros.restart("state_aggregator")
    ros.until(lambda: any(alert.key == CHANGED_ALERT for alert in ros.node.alerts()))
    ros.until(lambda: ros.state.revision > revision)
    assert not ros.state.halted and "Tapper" in [machine.name for machine in ros.state.machines]
    assert ros.node.update(Update([text])) == []
