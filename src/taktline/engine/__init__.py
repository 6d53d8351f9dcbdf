"""One engine for simulation, training, search and the live floor."""

from taktline.engine.engine import Engine
from taktline.engine.initial import Start
from taktline.engine.plant.views import PartEvent, PartRef, PartView
from taktline.engine.recorder import Recorder, Span
from taktline.engine.state import State, Status
from taktline.engine.views import Activity, AgentView, MachineView, TaskView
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
