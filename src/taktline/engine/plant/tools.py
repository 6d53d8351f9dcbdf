"""Tools that a part holds through a step, and fixtures that it keeps over several.

Work that has begun always ends, so a part may wait for a tool. It takes all its fixtures at once,
so no two parts wait for each other's.
"""

from __future__ import annotations

from taktline.compiled import inner_kernel
from taktline.engine.plant.pieces import product_of, step_of
from taktline.engine.records.model import NONE, Model
from taktline.engine.records.plant_model import ToolUse
from taktline.engine.records.plant_state import Part
from taktline.engine.records.state import AgentStatus, LineState
from taktline.engine.rules.agents import expect_back, set_status
from taktline.engine.rules.bits import lowest_bit
from taktline.engine.rules.crews import staying


@inner_kernel
def _lacking(model: Model, state: LineState, part: Part, use: ToolUse, moving: bool) -> int:
    # A transfer batch may be on its way to join the one that has the tool.
    if moving and (part.flow != 0 or not use.is_fixture):
        return 0
    count, parked = use.count, state.agent_sets[use.type].parked
    while parked:
        count -= (
            state.agents[model.types[use.type].first_agent + lowest_bit(parked)].holder == part.slot
        )
        parked &= parked - 1
    return count


@inner_kernel
def _free_tools(model: Model, state: LineState, use: ToolUse) -> int:
    return staying(state, model.types[use.type].first_agent, state.agent_sets[use.type].free, 1)


@inner_kernel
def has_tools(model: Model, state: LineState, part: Part, moving: bool) -> bool:
    """Whether it has or could take those of its next step, or of its move to that step."""
    for use in step_of(model, state, part).tools:
        free = _free_tools(model, state, use)
        for _ in range(_lacking(model, state, part, use, moving)):
            if not free:
                return False
            free &= free - 1
    return True


@inner_kernel
def take_tools(model: Model, state: LineState, part: Part, moving: bool) -> None:
    for use in step_of(model, state, part).tools:
        for _ in range(_lacking(model, state, part, use, moving)):
            first = model.types[use.type].first_agent
            tool = state.agents[first + lowest_bit(_free_tools(model, state, use))]
            tool.holder = part.slot
            set_status(model, state, tool, AgentStatus.PARKED)


@inner_kernel
def return_tools(model: Model, state: LineState, part: Part, passed: int) -> None:
    """Gives back all but the fixtures that it keeps after that step. With NONE it keeps none."""
    if not product_of(model, state, part).has_tools:
        return
    for tool in state.agents:
        if tool.holder != part.slot:
            continue
        is_kept = False
        if passed != NONE:
            for use in product_of(model, state, part).steps[passed].tools:
                is_kept |= use.is_kept and use.type == model.agents[tool.index].type.index
        if not is_kept:
            set_status(model, state, tool, AgentStatus.OUT if tool.leaving else AgentStatus.FREE)
            if tool.leaving:
                expect_back(state, tool)
            tool.holder, tool.leaving = NONE, False
