"""What users stored with the pump line of format 1 keeps working."""

import pytest

from taktline.bundled import data_path
from taktline.errors import InputError
from taktline.factory import load_factory
from taktline.planning.policy.files import bundled_policy, load_policy

BY_PATH = data_path("config", "factories", "pump_line.yaml")


@pytest.mark.parametrize("base", ["pump_line", BY_PATH])
@pytest.mark.parametrize(("head", "tasks"), [("version: 1", 26), ("", 26), ("version: 2", 0)])
def test_a_file_of_format_1_extends_the_line_that_it_was_written_for(tmp_path, base, head, tasks):
    (tmp_path / "mine.yaml").write_text(f"{head}\nextends: {base}\norder: {{products: 3}}")
    factory = load_factory(tmp_path / "mine.yaml")
    assert (len(factory.tasks), bool(factory.products)) == (tasks, not tasks)


def test_its_policy_is_told_which_name_to_type():
    policy = bundled_policy(load_factory("pump_line_v1"))
    assert policy.stem == "pump_line_v1"
    with pytest.raises(InputError, match="Type pump_line_v1 in place of pump_line"):
        load_policy(policy, load_factory("pump_line"))
