"""The section `vda5050` of a factory file: what a type of VDA 5050 vehicle is told."""

from __future__ import annotations

from typing import Any

from pydantic import StrictBool, StrictFloat, StrictInt

from taktline.factory.sections import Name, Section, about

_Value = StrictBool | StrictInt | StrictFloat | str
Parameters = dict[Name, _Value | list[_Value] | None]

USUAL_PARAMETERS = {"stationType": "floor", "loadType": "EPAL"}


class VehicleType(Section):
    """In a parameter, {carrier} and {area} are filled in, and null leaves it out."""

    pick: Parameters = about(
        "A pick's parameters. The defaults: stationType floor, loadType EPAL.", {}
    )
    drop: Parameters = about("A drop's parameters, with the same defaults.", {})
    carriers: dict[Name, Parameters] = about(
        "By type of carrier. They override `pick` and `drop`.", {}
    )
    areas: dict[Name, Parameters] = about("By area. They override all other parameters.", {})
    hitch_adapter: bool = about("An adapter of yours picks up and puts down instead.", False)
    factsheet: bool = about("Keep to the limits in each vehicle's factsheet.", True)
    map_id: Name | None = about("Only a position on this map counts. The default is any.", None)
    lif: str | None = about("A LIF file with its lanes, relative to this file.", None, min_length=1)
    lif_vehicle_type: str | None = about("Its vehicleTypeId, if that file has several.", None)
    load_sets: dict[Name, str] = about(
        "By type of carrier, its load set in that file. The default is the type's name.", {}
    )

    def parameters(self, action: str, carrier: str, carrier_type: str, area: str) -> dict[str, Any]:
        own = self.pick if action == "pick" else self.drop
        merged = USUAL_PARAMETERS | own
        merged |= self.carriers.get(carrier_type, {}) | self.areas.get(area, {})
        return {
            key: value.replace("{carrier}", carrier).replace("{area}", area)
            if isinstance(value, str)
            else value
            for key, value in merged.items()
            if value is not None
        }
