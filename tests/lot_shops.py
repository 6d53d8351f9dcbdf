"""A small shop for lots and one for teams, as the live tests use them."""

from functools import cache

from tests.plants import line_of_areas, plant


@cache
def lot_shop():
    """It opens an hour before the shifts change, and a tick is a minute."""
    members = [{"name": "ada", "shift": "early"}, {"name": "cho", "shift": "late"}]
    turn = {"step": "turn", "on": "lathe", "setup": 5, "time": "30 s", "attended": True}
    pack = {"step": "pack", "time": "6 s"}
    routes = {
        "shaft": [turn, pack],
        "ring": [turn | {"transfer": 10}, pack],
        "plate": [{"step": "mill", "on": "mill", "setup": 5, "time": "6 s"}, pack],
        "bush": [{"step": "cut", "on": "saw", "time": "6 s", "load": 1, "unload": 1}],
        "pin": [turn, {"step": "harden", "outside": "hardy", "time": "2 h"}, pack],
    }
    return plant(
        tick_seconds=60,
        calendar={"start": "2027-03-01 13:00"},
        shifts={"early": {"hours": "06:00-14:00"}, "late": {"hours": "14:00-22:00"}},
        agents={"worker": {"kind": "human", "members": members}},
        stocks={"bar": "100 m"},
        machines={"lathe": {}, "mill": {}, "saw": {"reports": False}},
        products={
            name: {"uses": {"bar": "100 mm"}, "lots": True, "route": route}
            for name, route in routes.items()
        },
    )


@cache
def team_shop(reports=True):
    """A person, a crane and an AGV make each move. `reports` is that of the welding robot."""
    people = [{"name": "ida"}, {"name": "jon"}]
    arm = {"kind": "robot", "members": [{"name": "arm", "skills": ["weld"]}], "reports": reports}
    routes = {
        "frame": [{"step": "lift", "at": "bay", "time": 20, "people": 2, "needs": ["jig"]}],
        "spool": [{"step": "tack", "at": "bay", "time": 20, "needs": ["worker", "agv"]}],
        "seam": [{"step": "weld", "at": "bay", "time": 20, "needs": ["arm"]}],
    }
    products = {name: {"route": route} for name, route in routes.items()}
    products["spool"]["from"] = "store"
    return plant(
        **line_of_areas(["store", "yard", "bay"], ["worker", "agv", "arm"]),
        agents={
            "worker": {"kind": "human", "starts": ["yard"], "members": people},
            "agv": {"kind": "robot", "members": [{"name": "agv"}], "starts": ["bay"]},
            "arm": arm | {"starts": ["bay"]},
            "crane": {"kind": "tool", "members": [{"name": "crane"}]},
            "jig": {"kind": "tool", "members": [{"name": "jig"}]},
        },
        products=products,
        transport={"by": [["worker", "crane", "agv"]], "load": 2, "unload": 2},
    )
