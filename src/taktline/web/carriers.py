"""The supervisor's route for saying where a carrier is, and the view of those that are stranded."""

from __future__ import annotations

from typing import Any

from fastapi import APIRouter, HTTPException
from pydantic import Field

from taktline.control.carrier_places import carrier_places, statement
from taktline.errors import InputError, suggest
from taktline.factory.structure import visited_areas
from taktline.web.crew import Named
from taktline.web.floor import Floor


class CarrierStatement(Named):
    area: str = Field("", max_length=200)
    holder: str = Field("", max_length=200)


def carrier_routes(floor: Floor) -> APIRouter:
    router, visited = APIRouter(prefix="/api"), visited_areas(floor.factory)

    @router.post("/carriers", status_code=204)
    def place(said: CarrierStatement) -> None:
        areas = visited.get(floor.actor(said.name).type, [])
        if bool(said.area) == bool(said.holder):
            raise HTTPException(422, "Give either an 'area' or a 'holder'.")
        if said.area and said.area not in areas:
            advice = suggest(said.area, areas)
            raise HTTPException(422, f"{said.name} cannot be picked up there. {advice}")
        try:
            event = statement(floor.state, floor.loose_ends, said.name, said.area, said.holder)
        except InputError as error:
            raise HTTPException(409, str(error)) from None
        floor.report(event)

    return router


def stranded_view(floor: Floor) -> list[dict[str, Any]]:
    """Each with the spots at which it can be picked up."""
    factory, types = floor.factory, {agent.name: agent.type for agent in floor.state.agents}
    return [
        vars(place)
        | {
            "spots": {
                area: factory.spot(area, types[place.name])[:2]
                for area in place.areas
                if area in factory.areas and types[place.name] in factory.agents
            }
        }
        for place in carrier_places(floor.state, floor.loose_ends)
        if place.stranded
    ]
