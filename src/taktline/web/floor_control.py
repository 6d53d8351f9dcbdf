"""The supervisor's routes that close zones and send robots, and the view of what then holds."""

from __future__ import annotations

from typing import Annotated, Any

from fastapi import APIRouter, HTTPException
from pydantic import BaseModel, ConfigDict, Field

from taktline.control.records import ERRAND_HOLD, Closure, FloorEvent, FloorRequest
from taktline.errors import suggest
from taktline.web.crew import Named
from taktline.web.floor import SUPERVISOR, Floor
from taktline.web.order_routes import Text

Number = Annotated[float, Field(strict=True, allow_inf_nan=False)]


class Zone(BaseModel):
    model_config = ConfigDict(extra="forbid")

    name: Text = ""
    corners: list[Annotated[list[Number], Field(min_length=2, max_length=2)]] = []
    until: Text = ""


class Goal(Named):
    pose: tuple[Number, ...] = ()
    area: Text = ""


def floor_control_routes(floor: Floor) -> APIRouter:
    router, factory = APIRouter(prefix="/api"), floor.factory

    def ask(verb: str, **fields: Any) -> Any:
        request = FloorRequest(verb, **fields, by=SUPERVISOR)
        return {"message": floor.accepted("manage_floor", {"request": request}).message}

    @router.post("/zones")
    def close_zone(zone: Zone) -> Any:
        x, y = ([corner[axis] for corner in zone.corners] for axis in (0, 1))
        return ask("close", name=zone.name, x=x, y=y, until=zone.until)

    @router.post("/zones/open")
    def open_zone(zone: Named) -> Any:
        return ask("open", name=zone.name)

    @router.post("/robots/stand_clear")
    def stand_clear() -> Any:
        return ask("stand_clear")

    @router.post("/robots/resume")
    def resume() -> Any:
        return ask("resume")

    @router.post("/robots/send")
    def send(goal: Goal) -> Any:
        if bool(goal.pose) == bool(goal.area):
            raise HTTPException(422, "Give either a 'pose' or an 'area'.")
        if goal.pose:
            return ask("send", name=goal.name, pose=goal.pose)
        if goal.area not in factory.areas:
            advice = suggest(goal.area, factory.areas)
            raise HTTPException(422, f"There is no area '{goal.area}'. {advice}")
        x, y, yaw = factory.spot(goal.area, robot_type(goal.name))
        return ask("send", name=goal.name, pose=[x, y] if yaw is None else [x, y, yaw])

    @router.post("/robots/charge")
    def charge(robot: Named) -> Any:
        return ask("charge", name=robot.name)

    @router.post("/robots/call_off", status_code=204)
    def call_off(robot: Named) -> None:
        """Unlike a return, it leaves the robot's other holds."""
        robot_type(robot.name)
        floor.report(FloorEvent("back", robot.name, reason=ERRAND_HOLD, by=SUPERVISOR))

    def robot_type(name: str) -> str:
        if (actor := floor.actor(name)).kind != "robot" or actor.type not in factory.agents:
            raise HTTPException(422, f"'{name}' is not a robot.")
        return actor.type

    return router


def floor_control_view(floor: Floor) -> dict[str, Any]:
    state = floor.state
    doors = {door.name: vars(door) for door in floor.robot_paths.doors()}
    for name in (closure.name for closure in state.closures if closure.is_door):
        # Its closure lasts while the bridge is silent.
        doors[name] = {"name": name, "robots": [], "why": ""} | doors.get(name, {})
        doors[name]["state"] = "failed"
    return {
        "closures": [_closure_view(each) for each in state.closures if not each.is_door],
        "stand_clear": state.stand_clear,
        "errands": [
            {"robot": errand.robot, "pose": list(errand.pose), "by": errand.by}
            for errand in state.errands
        ],
        "doors": list(doors.values()),
    }


def _closure_view(closure: Closure) -> dict[str, Any]:
    return {
        "name": closure.name,
        "corners": closure.corners,
        "since_ms": closure.since_ns // 10**6,
        "until_ms": closure.until_ns // 10**6 or None,
        "by": closure.by,
    }
