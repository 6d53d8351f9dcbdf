"""What a vehicle sends, as far as the bridge reads it. Nothing in it is trusted."""

from __future__ import annotations

from typing import Annotated, Literal

from pydantic import AfterValidator, BaseModel, ConfigDict, Field, ValidationError
from pydantic.alias_generators import to_camel

from taktline.devices.vda5050.factsheet import Factsheet

MAX_BYTES = 4 * 2**20  # a state lists every action since its order began, whoever sent it
_LONGEST_TEXT = 200


def plain_text(text: str) -> str:
    """On one short line, and with nothing that a terminal or a log would act on."""
    shown = "".join(c if c.isprintable() else " " for c in text[:_LONGEST_TEXT])
    return " ".join(shown.split()).rstrip(".")


Text = Annotated[str, AfterValidator(plain_text)]
Metres = Annotated[float, Field(ge=-1e6, le=1e6)]


class _Part(BaseModel):
    model_config = ConfigDict(
        alias_generator=to_camel, strict=True, frozen=True, allow_inf_nan=False
    )


class Header(_Part):
    header_id: int
    timestamp: str
    version: str = Field(pattern=r"^2\.[0-9]{1,3}(\.[0-9]{1,3})?$")
    manufacturer: str
    serial_number: str


class Position(_Part):
    x: Metres
    y: Metres
    theta: float
    map_id: str = Field(max_length=_LONGEST_TEXT)
    position_initialized: bool


class NodeState(_Part):
    sequence_id: int


class ActionState(_Part):
    action_id: str
    action_status: Literal["WAITING", "INITIALIZING", "RUNNING", "PAUSED", "FINISHED", "FAILED"]
    result_description: Text | None = None

    @property
    def ended(self) -> bool:
        return self.action_status in ("FINISHED", "FAILED")


class Reference(_Part):
    reference_key: Text
    reference_value: str


class Error(_Part):
    error_type: Text
    error_level: Literal["WARNING", "FATAL"]
    error_description: Text | None = None
    error_references: tuple[Reference, ...] | None = None

    def references(self, key: str) -> list[str]:
        return [r.reference_value for r in self.error_references or () if r.reference_key == key]

    @property
    def text(self) -> str:
        said = f"{self.error_type}: {self.error_description}" if self.error_description else ""
        keys = ", ".join(self.references("actionParameter"))
        return (said or self.error_type) + (f" ({plain_text(keys)})" if keys else "")


class Load(_Part):
    """Only its presence is read."""


class BatteryState(_Part):
    battery_charge: float
    charging: bool


class SafetyState(_Part):
    e_stop: Literal["AUTOACK", "MANUAL", "REMOTE", "NONE"]
    field_violation: bool


class State(Header):
    order_id: str
    order_update_id: int
    last_node_id: str
    last_node_sequence_id: int
    node_states: tuple[NodeState, ...]
    action_states: tuple[ActionState, ...]
    driving: bool
    paused: bool | None = None
    operating_mode: Literal["AUTOMATIC", "SEMIAUTOMATIC", "MANUAL", "SERVICE", "TEACHIN"]
    agv_position: Position | None = None
    battery_state: BatteryState
    errors: tuple[Error, ...]
    loads: tuple[Load, ...] | None = None
    safety_state: SafetyState

    @property
    def automatic(self) -> bool:
        """Whether a master control is in charge of it."""
        return self.operating_mode in ("AUTOMATIC", "SEMIAUTOMATIC")

    def action(self, action_id: str) -> ActionState | None:
        return next((a for a in self.action_states if a.action_id == action_id), None)

    def why_failed(self, action_id: str) -> str:
        """In its own words. Empty unless it has refused or failed that action."""
        for error in self.errors:
            if action_id in error.references("actionId"):
                return error.text
        action = self.action(action_id)
        if action and action.action_status == "FAILED":
            return action.result_description or "it gave no reason"
        return ""


class Visualization(_Part):
    """Its schema requires no field at all."""

    header_id: int = 0
    timestamp: str = ""
    manufacturer: str | None = None
    serial_number: str | None = None
    agv_position: Position | None = None


class Connection(Header):
    connection_state: Literal["ONLINE", "OFFLINE", "CONNECTIONBROKEN"]


Message = State | Visualization | Connection
KINDS: dict[str, type[Message | Factsheet]] = {
    "factsheet": Factsheet,
    "state": State,
    "visualization": Visualization,
    "connection": Connection,
}


class MalformedError(ValueError):
    """Its text names the field that is wrong."""


def parse(topic_name: str, payload: bytes) -> Message | Factsheet:
    try:
        return KINDS[topic_name].model_validate_json(payload)
    except ValidationError as error:
        first = error.errors(include_url=False, include_input=False)[0]
        field = ".".join(map(str, first["loc"]))
        why = "only 2.0 and 2.1 are spoken" if field == "version" else first["msg"]
        raise MalformedError(plain_text(f"{field}: {why}" if field else why)) from None
