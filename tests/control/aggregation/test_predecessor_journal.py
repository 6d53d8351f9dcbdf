from taktline.factory import load_factory


def test_a_journal_of_the_pump_line_with_tasks_is_told_what_to_type(make_rig):
    rig = make_rig(load_factory("pump_line_v1"))
    rig.manage("submit", products=1)
    begun = rig.run(lambda state: state.tick > 20).commands
    rig.aggregator.journal.close()
    refused = make_rig(load_factory("pump_line")).aggregator
    refused.journal.close()
    assert f"factory:=pump_line_v1 journal:={rig.journal}" in str(refused.fault)
    rig = make_rig(load_factory("pump_line_v1"))
    assert [command.id for command in rig.state.commands] == [command.id for command in begun]
