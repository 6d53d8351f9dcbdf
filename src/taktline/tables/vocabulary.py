"""The kinds of table, and the titles that plants and their ERP systems give each column."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

from taktline.factory.shifts import DAYS
from taktline.tables.titles import Title, title_of


@dataclass(frozen=True, eq=False)
class Kind:
    name: str
    hints: str  # words in the name of a file or a sheet of this kind
    needs: tuple[str, ...]  # each is a column, or several with '|' of which one will do
    # For each column, its titles from the surest on. A unit in brackets is the one that it implies.
    # Where two columns share a title, the first to be listed takes it.
    columns: Mapping[str, str]

    @cached_property
    def titles(self) -> dict[str, list[Title]]:
        return {
            column: [title_of(title.strip()) for title in titles.split(",")]
            for column, titles in self.columns.items()
        }


_ITEM = """item, item no, item code, item id, part, part no, article, article no, sku, artikel,
    artikel nr, artikelnummer, teil"""
_PRODUCT = f"""product, product no, product code, product id, production item, {_ITEM}, produkt,
    produit, producto, product name, part name"""
_MACHINE = """machine, machine id, machine no, machine name, resource, workstation,
    workstation name, work center, work center no, workcenter id, wc num, wc, station, equipment,
    maschine, arbeitsplatz, maquina"""
_PERSON = """worker, person, employee, operator, employee name, worker name, operator name,
    mitarbeiter"""
_QUANTITY = "quantity, qty, amount, count, pieces, pcs, units, menge, anzahl, quantite, cantidad"
_AREA = "area, location, at, place, zone, cell, department, bereich, ort"
_POSITION = """sequence, sequence id, sequence no, seq, seq no, operation no, oper num, op no, op,
    operation sequence, op seq, position, pos, vorgang, avo"""
_STEP = "step, step no, step id, schritt, etape, paso"
_SKILL = "skill, skills, qualification, qualifications, required skill, skill needed, qualifikation"
_SHIFT = "shift, shift name, calendar, schicht"
_COMPONENT = """component, component no, component code, component item, matl item, child,
    child item, child part, raw material, komponente"""
_TIME_UNIT = "time unit, unit of time, unit, uom, zeiteinheit, einheit"
_PLACE = {"x": "x, pos x, x position", "y": "y, pos y, y position"}

ROUTING = Kind(
    "routing",
    "routing route operation process step arbeitsplan",
    ("step|position|name", "time|fixed|labour"),
    {
        "product": f"{_PRODUCT}, routing no, routing, bom id, bom, bom no, job, job no",
        "owner": "owner",
        "type": "type",
        "step": _STEP,
        "position": f"{_POSITION}, priority",
        "name": "operation, operation name, step name, name, process, task, arbeitsgang",
        "say": "instruction, instructions, description, operation description, notes",
        "machine": f"{_MACHINE}, machines, workstation type, machine group",
        "time": """time, run time, running time, cycle time, processing time, process time,
            operation time, machine time, machining time, time per piece, time per unit,
            time per part, unit time, duration per unit, standard time, std time, run, cycle,
            time cycle manual (min), time cycle (min), machine hours per piece (h), seconds,
            minutes, hours, zeit, bearbeitungszeit, stuckzeit, dauer, temps, duree, tiempo""",
        "fixed": "duration",
        "labour": "labour hours per piece (h), labour time, labour, manual time, operator time",
        "setup": "setup time, setup, changeover time, changeover, rustzeit",
        "load": "load, load time, loading, loading time",
        "unload": "unload, unload time, unloading, unloading time",
        "time unit": "run time unit of meas code, run time unit",
        "setup unit": "setup time unit of meas code, setup time unit",
        "unit": _TIME_UNIT,
        "lot": "lot size",
        "batch": "batch size, batch",
        "skill": _SKILL,
        "person": _PERSON,
        "attended": "attended, manned, needs operator, operator needed",
        "pausable": "pausable, interruptible",
        "area": _AREA,
        "rejects": "rejects, reject rate, reject share, scrap, scrap rate, scrap factor, ausschuss",
        "back_to": "back to, rework, rework step, rework at, rework from",
        "family": "family, product family, setup family, setup group",
        "component": _COMPONENT,
        "quantity": "qty per, quantity per, component quantity, component qty",
        "next": "next operation no",
    },
)
MATERIALS = Kind(
    "bill of material",
    "bom bill material component stuckliste",
    ("component", "product|step", "quantity"),
    {
        "component": f"{_COMPONENT}, material, material no, uses, item code, item, part, part no",
        "product": f"parent, parent item, parent part, assembly, {_PRODUCT}, bom id, bom",
        "step": f"{_STEP}, operation, oper num, operation no, op no, at step, used at",
        "quantity": f"qty per, quantity per, quantity per unit, qty per unit, {_QUANTITY}, usage",
        "type": "type",
    },
)
RESOURCES = Kind(
    "list of the operations' resources",
    "operationresource",
    ("name", "machine"),
    {"name": "operation", "machine": "resource", "skill": _SKILL, "quantity": "quantity"},
)
MACHINES = Kind(
    "list of machines",
    "machine resource workstation workcenter station equipment maschine",
    ("machine",),
    {
        "machine": f"{_MACHINE}, name",
        "area": _AREA,
        "group": "group, machine group, pool, owner, workstation type, machine type",
        "count": "count, quantity, qty, number of machines, maximum, production capacity",
        "batch": "batch, batch size, batch capacity",
        "before": "buffer before, input buffer, buffer in, buffer, queue",
        "after": "buffer after, output buffer, buffer out",
        "shift": f"{_SHIFT}, available",
        "setup": "changeover, changeover time, setup, setup time, rustzeit",
        "skill": "changeover skill, setup skill",
        "efficiency": "efficiency, time efficiency",
        "unit": _TIME_UNIT,
        **_PLACE,
    },
)
PEOPLE = Kind(
    "list of people",
    "people person worker employee operator staff crew team skill mitarbeiter",
    ("person",),
    {
        "person": f"{_PERSON}, name, resource",
        "skill": _SKILL,
        "shift": _SHIFT,
        "pace": "pace, efficiency",
    },
)
SHIFTS = Kind(
    "list of shifts",
    "shift calendar hours schicht",
    ("shift", "hours|start", "hours|end"),
    {
        "shift": f"{_SHIFT}, name, workstation, workstation name",
        "days": "days, day, weekdays, weekday, working days, tage",
        "start": "start time, start, from, begin, begins, starts, von, beginn",
        "end": "end time, end, to, until, ends, finish, bis, ende",
        "hours": "hours, working hours, time, times",
        "breaks": "breaks, break, pause, pausen, lunch",
        "break start": "break start, break from",
        "break end": "break end, break to",
        "value": "value",
        "enabled": "enabled",
        "first day": "start date",
        "last day": "end date",
        **{day: f"{day}, {day[:3]}" for day in DAYS},
    },
)
HOLIDAYS = Kind(
    "list of holidays",
    "holiday feiertag",
    ("date",),
    {"date": "holiday date, date, datum, day, holiday, holidays, feiertag"},
)
STOCK = Kind(
    "list of stock",
    "stock inventory onhand buffer bestand lager",
    ("item", "quantity"),
    {
        "item": f"material, component, {_PRODUCT}, name, stock",
        "quantity": f"""on hand, qty on hand, quantity on hand, in stock, stock, inventory,
            actual qty, balance, opening stock, start, bestand, {_QUANTITY}""",
        "area": f"{_AREA}, warehouse, store, lagerort",
    },
)
CHANGEOVERS = Kind(
    "list of changeovers",
    "changeover setup rust",
    ("from", "to", "time"),
    {
        "machine": _MACHINE,
        "from": "from, from product, from family, from item, from setup, previous, von",
        "to": "to, to product, to family, to item, to setup, next, nach",
        "time": """time, duration, changeover, changeover time, setup, setup time, seconds,
            minutes, hours, rustzeit""",
        "unit": _TIME_UNIT,
    },
)
# Products stand down the side and along the top.
CHANGEOVER_MATRIX = Kind(
    "matrix of changeovers",
    CHANGEOVERS.hints,
    ("from",),
    {"machine": _MACHINE, "from": "from to, von nach, from"},
)
AREAS = Kind(
    "list of areas",
    "area location layout place position bereich",
    ("area", "x|benches", "y|benches"),
    {
        "area": f"{_AREA}, name",
        **_PLACE,
        "robot x": "robot x",
        "robot y": "robot y",
        "benches": "benches, workplaces",
        "buffer": "buffer",
        "charger": "charger, charging",
        "parking": "parking",
    },
)
PRODUCTS = Kind(
    "list of products",
    "product item artikel",
    ("product", "family|to"),
    {
        "product": f"{_PRODUCT}, name",
        "family": "family, product family, setup family, setup group",
        "to": "deliver to, destination, ship to area",
    },
)
ORDERS = Kind(
    "list of orders",
    "order demand auftrag",
    ("product", "quantity"),
    {
        "order": """order, order no, order id, order name, work order, work order no, wo,
            production order, sales order, job, job no, job id, auftrag, auftrag nr,
            auftragsnummer, commande, pedido, reference, name, id""",
        "product": f"{_PRODUCT}, item to manufacture, material",
        "quantity": f"{_QUANTITY}, order quantity, order qty, qty to manufacture",
        "release": """release, release date, release time, released, earliest start,
            planned start date, planned start, start date, start, ready, arrival, freigabe""",
        "due": """due, due date, due time, due by, deadline, expected delivery date, delivery date,
            delivery, required date, need date, ship date, termin, liefertermin, fallig""",
        "weight": "weight, importance, gewicht",
        "priority": "priority, prio, prioritat",
        "status": "status",
    },
)

KINDS = (
    ROUTING,
    ORDERS,
    MATERIALS,
    CHANGEOVERS,
    SHIFTS,
    AREAS,
    RESOURCES,
    MACHINES,
    PEOPLE,
    STOCK,
    PRODUCTS,
    HOLIDAYS,
    CHANGEOVER_MATRIX,
)
_KNOWN = {title.key for kind in KINDS for titles in kind.titles.values() for title in titles}


def is_title(text: str) -> bool:
    return title_of(text).key in _KNOWN
