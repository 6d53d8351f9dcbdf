"""One engine for simulation, training, search and the live floor."""

from taktline.engine.compilation.initial import Start
from taktline.engine.engine import Engine
from taktline.engine.recorder import Recorder, Span
from taktline.engine.records.state import State, Status
from taktline.engine.views.plant import PartEvent, PartRef, PartView
from taktline.engine.views.reader import Activity, AgentView, MachineView, TaskView
from taktline.orders import Order as PlantOrder

__all__ = [
    "Activity",
    "AgentView",
    "Engine",
    "MachineView",
    "PartEvent",
    "PartRef",
    "PartView",
    "PlantOrder",
    "Recorder",
    "Span",
    "Start",
    "State",
    "Status",
    "TaskView",
]
