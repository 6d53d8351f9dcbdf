from contextlib import nullcontext

import pytest

from taktline.errors import InputError
from taktline.factory.loading import factory_from_data, load_factory

MODBUS = {"address": "modbus://mill", "registers": 0, "programs": {"mill": 1, "changeover": 2}}
OPCUA = {"address": "opc.tcp://mill", "nodes": "ns=3;s={signal}", "security": "none"}
OPCUA["programs"] = MODBUS["programs"]


def plant(plc, **others):
    route = {"route": [{"step": "mill", "on": ["mill", *others], "time": 5}]}
    machines = {"mill": {"changeover": 3, "plc": plc}} | others
    products = {"pump": route, "valve": route}
    return factory_from_data({"version": 2, "machines": machines, "products": products})


def test_a_program_is_found_by_step_and_product():
    plc = plant(MODBUS | {"programs": {"mill": {"pump": 7, "valve": 8}, "changeover": 9}})
    find = plc.machines["mill"].plc.program_for
    assert [find("mill", "pump"), find("mill", "valve"), find("changeover", "pump")] == [7, 8, 9]


@pytest.mark.parametrize(
    ("plc", "words"),
    [
        (MODBUS | {"address": "mill:502"}, "address: is no PLC's address"),
        (MODBUS | {"address": "modbus://mill:70000"}, "address: is no PLC's address"),
        (OPCUA | {"address": "opc.tcp://me:hunter2@mill"}, "must hold no user or password"),
        (OPCUA | {"password": "hunter2"}, "password: is not a key"),
        (OPCUA | {"user": "me", "password_file": "p"}, "would give its password"),
        ({key: OPCUA[key] for key in ("address", "nodes")}, "has no 'security'"),
        (OPCUA | {"unit": 3}, "'unit', which is for modbus"),
        (OPCUA | {"nodes": "s={signal}"}, "has no namespace"),
        (OPCUA | {"nodes": "Taktline.{signal}"}, "is no node id"),
        (MODBUS | {"registers": {"job": 0, "enabel": 2}}, "Did you mean 'enable'"),
        (MODBUS | {"registers": {"job": 0}}, "lacks enable, accepted, done"),
        (MODBUS | {"registers": 65_530}, "runs past the last register"),
        (MODBUS | {"input_registers": {"job": 0}}, "is written by the bridge"),
        (MODBUS | {"input_registers": {"quantity": 0}}, "is written by the bridge"),
        (OPCUA | {"nodes": {"good": "ns=3;i=1"}, "counts": True}, "a place for quantity, scrap"),
        (MODBUS | {"programs": {}}, "has no 'programs'"),
        (MODBUS | {"programs": {"mill": 1}}, "no number for 'changeover'"),
        (MODBUS | {"programs": {"mill": {"pump": 1}, "changeover": 2}}, "'mill' of 'valve'"),
    ],
)
def test_a_mistake_is_named_and_no_password_is_repeated(plc, words):
    with pytest.raises(InputError) as refusal:
        plant(plc)
    assert words in str(refusal.value) and "hunter2" not in str(refusal.value)


def test_two_machines_may_share_a_plc_but_no_register():
    other = MODBUS | {"programs": {"mill": 1}}
    assert plant(MODBUS, lathe={"plc": other | {"registers": 15}})
    with pytest.raises(InputError, match="'job' in the same place as mill's 'alive'"):
        plant(MODBUS, lathe={"plc": other | {"registers": 14}})


def test_the_counts_follow_the_other_signals_of_a_block():
    def tables(**keys):
        return plant(MODBUS | {"counts": True} | keys).machines["mill"].plc.register_tables()

    assert tables()[0].items() >= {"alive": 14, "quantity": 15, "good": 17, "scrap": 19}.items()
    holding, inputs = tables(input_registers=0)
    assert (holding["quantity"], inputs["good"], inputs["scrap"]) == (6, 9, 11)


def faults_of(folder, faults):
    plc = f'{{address: "modbus://sealer", registers: 0, faults: {faults}}}'
    text = f"version: 2\nextends: kitting_cell\nmachines:\n  sealer:\n    plc: {plc}\n"
    (folder / "site.yaml").write_text(text)
    return load_factory(folder / "site.yaml").machines["sealer"].plc.faults


@pytest.mark.parametrize("code", ["17", "'17'", "017", "0x11", "16#11"])
def test_a_file_gives_the_texts_of_fault_codes(tmp_path, code):
    assert faults_of(tmp_path, f"{{{code}: Jam, 2: Door}}") == {17: "Jam", 2: "Door"}


@pytest.mark.parametrize(
    ("faults", "words"),
    [
        ("{E17: Jam}", "'E17', which is no fault code"),
        ("{0: Fine}", "'0', which is no fault code"),
        ("{70000: Jam}", "'70000', which is no fault code"),
        ("{17: Jam, 0x11: Door}", "the code 17 twice"),
    ],
)
def test_a_wrong_fault_code_is_named_with_its_line(tmp_path, faults, words):
    with pytest.raises(InputError, match=f"site.yaml:5: machines.sealer.plc.faults: has {words}"):
        faults_of(tmp_path, faults)


@pytest.mark.parametrize(("skill", "is_its_own"), [(None, True), ("setter", False)])
def test_a_setup_that_needs_no_person_needs_a_program(skill, is_its_own):
    step = {"step": "mill", "on": "mill", "time": 5, "setup": 60, "skill": skill}
    data = {
        "version": 2,
        "agents": {"worker": {"kind": "human", "count": 1, "skills": ["setter"]}},
        "machines": {"mill": {"plc": MODBUS | {"programs": {"mill": 1}}}},
        "products": {"pump": {"route": [step]}},
    }
    with pytest.raises(InputError, match="for 'changeover'") if is_its_own else nullcontext():
        factory_from_data(data)
