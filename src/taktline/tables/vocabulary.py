"""The kinds of table, and the titles that people give each column. Vendors' are in mappings."""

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
    key: str = ""  # what a mapping calls it

    def __post_init__(self) -> None:
        object.__setattr__(self, "key", self.key or self.name.removeprefix("list of "))

    def column(self, title: str) -> str | None:
        """The column that has this name, or else this title."""
        key = title_of(title).key
        named = (name for name in self.columns if title_of(name).key == key)
        titled = (name for name, own in self.titles.items() if any(it.key == key for it in own))
        return next(named, None) or next(titled, None)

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
    workstation name, work center, work center no, wc, station, equipment,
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
_COMPONENT = """component, component no, component code, component item, child,
    child item, child part, raw material, komponente"""
_TIME_UNIT = "time unit, unit of time, unit, uom, zeiteinheit, einheit"
_UNIT = """unit, uom, unit of measure, base unit, base unit of measure, um,
    stock uom, einheit, mengeneinheit, me, unite, unidad"""
_TOOL = "tool, tools, tooling, tool no, tool id, tool name, die, mould, mold, werkzeug, outil"
_FIXTURE = "fixture, fixtures, fixture no, jig, vorrichtung"
_BASE = "base quantity, base qty, basismenge"
_STATUS = "status, state, order status"
_PLACE = {"x": "x, pos x, x position", "y": "y, pos y, y position"}

ROUTING = Kind(
    "routing",
    "routing route operation process step arbeitsplan",
    ("step|position|name", "time|fixed|labour"),
    {
        "product": f"{_PRODUCT}, routing no, routing, bom, bom no, job, job no",
        "step": _STEP,
        "position": _POSITION,
        "name": "operation, operation name, step name, name, process, task, arbeitsgang",
        "say": "instruction, instructions, description, operation description, notes",
        "machine": f"{_MACHINE}, machines, workstation type, machine group",
        "time": """time, run time, running time, cycle time, processing time, process time,
            operation time, machine time, machining time, time per piece, time per unit,
            time per part, unit time, duration, standard time, std time, run, cycle,
            seconds,
            minutes, hours, zeit, bearbeitungszeit, stuckzeit, dauer, temps, duree, tiempo""",
        "fixed": "fixed time, time per lot",
        "lots": "lots, in lots",
        "is alternative": "is alternative",
        "labour": "labour time, labour, manual time, operator time",
        "setup": "setup time, setup, changeover time, changeover, rustzeit, rusten",
        "transfer": """transfer, transfer batch, transfer quantity, transfer qty, transfer size,
            transfer batch size, transfer lot, send ahead, send ahead quantity, send ahead qty,
            overlap quantity, overlap qty, move quantity, move qty, weitergabemenge""",
        "wait": """wait, wait time, waiting time, min wait, min wait time, minimum wait,
            minimum wait time, wait after, min lag, drying time, cooling time, curing time,
            liegezeit, wartezeit""",
        "max wait": """max wait, max wait time, max waiting time, maximum wait, maximum wait time,
            maximum waiting time, wait max, max lag, max liegezeit, max wartezeit""",
        "move": "move time, transport time, transit time, transportzeit",
        "people": """people, crew size, crew, team size, persons, operators, workers, headcount,
            manning, no of people, no of persons, no of operators, no of workers, people needed,
            operators needed, personen, anzahl mitarbeiter""",
        "tool": _TOOL,
        "fixture": _FIXTURE,
        "outside": """outside, outside operation, outside process, outside processing, external,
            subcontract, subcontracted, is subcontracted, subcontracting, outsourced, fremd,
            fremdbearbeitung, extern""",
        "supplier": "subcontractor, supplier, vendor, lieferant",
        "away": "outside time, outside lead time, subcontract lead time, lead time",
        "after": """after, predecessors, predecessor, after step, after steps, follows, depends on,
            previous operation no, previous operation, previous step, blocked by, vorganger""",
        "side by side": "side by side, parallel, in parallel, simultaneous, gleichzeitig",
        "load": "load, load time, loading, loading time",
        "unload": "unload, unload time, unloading, unloading time",
        "time unit": "run time unit",
        "setup unit": "setup time unit",
        "wait unit": "wait time unit",
        "move unit": "move time unit",
        "unit": _TIME_UNIT,
        "lot": "lot size",
        "base": _BASE,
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
        "quantity unit": "component unit, component uom, quantity unit, qty unit",
        "next": "next operation no, next operation, next step, successors, successor, nachfolger",
    },
)
MATERIALS = Kind(
    "bill of material",
    "bom bill material component stuckliste",
    ("component", "product|step", "quantity"),
    {
        "component": f"{_COMPONENT}, material, material no, uses, item code, item, part, part no",
        "product": f"parent, parent item, parent part, assembly, {_PRODUCT}, bom",
        "step": f"{_STEP}, operation, oper num, operation no, op no, at step, used at",
        "quantity": f"qty per, quantity per, quantity per unit, qty per unit, {_QUANTITY}, usage",
        "unit": _UNIT,
        "base": _BASE,
    },
)
MACHINES = Kind(
    "list of machines",
    "machine resource workstation workcenter station equipment maschine",
    ("machine",),
    {
        "machine": f"{_MACHINE}, name",
        "area": _AREA,
        "group": "group, machine group, pool, workstation type, machine type",
        "count": "count, quantity, qty, number of machines",
        "batch": "batch, batch size, batch capacity",
        "before": "buffer before, input buffer, buffer in, buffer, queue",
        "after": "buffer after, output buffer, buffer out",
        "shift": _SHIFT,
        "setup": "changeover, changeover time, setup, setup time, rustzeit",
        "skill": "changeover skill, setup skill",
        "set up for": """set up for, currently set up for, current setup, initial setup,
            setup state, current product, last product, gerustet fur""",
        "set up step": "set up step, set up for step, current step, current op, current operation",
        "efficiency": "efficiency",
        "unit": _TIME_UNIT,
        **_PLACE,
    },
)
TOOLS = Kind(
    "list of tools",
    "tool fixture jig mould mold werkzeug vorrichtung",
    ("tool",),
    {
        "tool": f"{_TOOL}, {_FIXTURE}, name, resource",
        "count": f"{_QUANTITY}, copies, no, available, on hand",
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
        "shift": f"{_SHIFT}, name",
        "days": "days, day, weekdays, weekday, working days, tage",
        "start": "start time, start, from, begin, begins, starts, von, beginn",
        "end": "end time, end, to, until, ends, finish, bis, ende",
        "hours": "hours, working hours, time, times",
        "breaks": "breaks, break, pause, pausen, lunch",
        "break start": "break start, break from",
        "break end": "break end, break to",
        **{day: f"{day}, {day[:3]}" for day in DAYS},
    },
)
HOLIDAYS = Kind(
    "list of holidays",
    "holiday feiertag",
    ("date",),
    {"date": "holiday date, date, datum, day, holiday, holidays, feiertag"},
)
# Only a reshaping makes it.
START = Kind("start of the plan", "", ("date",), {"date": "date"})
STOCK = Kind(
    "list of stock",
    "stock inventory onhand buffer bestand lager",
    ("item", "quantity"),
    {
        "item": f"material, component, {_PRODUCT}, name, stock",
        "quantity": f"""on hand, qty on hand, quantity on hand, in stock, stock, inventory,
            actual qty, balance, opening stock, start, bestand, {_QUANTITY}""",
        "unit": _UNIT,
        "area": f"{_AREA}, warehouse, store, lagerort",
    },
)
DELIVERIES = Kind(
    "list of deliveries",
    "deliver purchas receipt inbound incoming bestellung lieferung einkauf",
    ("item", "quantity", "date"),
    {
        "name": """po, po no, purchase order, purchase order no, bestellung, delivery no, order,
            order no, order reference, document no, reference, name, id""",
        "item": f"material, component, {_PRODUCT}",
        "quantity": f"{_QUANTITY}, order quantity, order qty, qty ordered, ordered, product qty",
        "left": """open quantity, open qty, outstanding quantity, outstanding qty, outstanding,
            remaining quantity, remaining qty, remaining, offene menge""",
        "received": """received, received qty, qty received, received quantity, quantity received,
            delivered qty, qty delivered, geliefert""",
        "unit": _UNIT,
        "date": """promised date, promised, promise date, promised receipt date, confirmed date,
            expected receipt date, expected delivery date, expected date, expected arrival,
            expected, delivery date, receipt date, arrival date, arrival, eta, due date, due,
            required by, end date, liefertermin, lieferdatum, termin,
            date, datum""",
        "supplier": "supplier, vendor, supplier name, vendor name, lieferant",
        "status": _STATUS,
    },
)
_PERIOD = {
    "resource": f"resource, {_MACHINE}, {_PERSON}, tool, who, name, ressource, shift",
    "from": "from, from date, date from, start, start date, begin, starts, first day, von, beginn",
    "to": "to, to date, date to, until, end, end date, ends, finish, last day, bis, ende",
    "date": "date, day, datum",
    "from hour": "start time, from time, time from",
    "to hour": "end time, to time, time to",
    "reason": "reason, type, leave type, description, comment, note, notes, grund",
    "status": _STATUS,
}
_PERIOD_NEEDS = ("resource", "from|date|from hour", "to|date|to hour")
ABSENCES = Kind(
    "list of absences",
    """absen leave vacation timeoff sick maintenance downtime outage unavailab abwesen urlaub
        wartung""",
    _PERIOD_NEEDS,
    _PERIOD,
)
OVERTIME = Kind(
    "list of overtime",
    "overtime extrashift extrahours uberstunde ueberstunde mehrarbeit sonderschicht",
    _PERIOD_NEEDS,
    _PERIOD,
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
        "product": f"{_PRODUCT}, material",
        "quantity": f"{_QUANTITY}, order quantity, order qty",
        "release": """release, release date, release time, released, earliest start,
            planned start date, planned start, start date, start, ready, arrival, freigabe""",
        "due": """due, due date, due time, due by, deadline, expected delivery date, delivery date,
            delivery, required date, need date, ship date, termin, liefertermin, fallig,
            promised date, requested date, required by, need by""",
        "weight": "weight, importance, gewicht",
        "priority": "priority, prio, prioritat",
        "status": _STATUS,
        "step": f"""current step, current op, current op no, current operation,
            current operation no, at step, reached, {_STEP}, operation no, op no, oper num, op,
            operation, aktueller vorgang, vorgang""",
        "done": """done, qty done, quantity done, done qty, completed, qty completed,
            quantity completed, completed qty, completed quantity, qty complete, pieces done,
            produced, produced qty, qty produced, quantity produced, finished quantity,
            finished qty, qty finished, good qty, gutmenge, fertig""",
        "left": """remaining quantity, remaining qty, qty remaining, remaining, open quantity,
            open qty, qty open, restmenge""",
        "parent": "parent, parent order, parent order no, parent work order, parent job",
        # With a plan, any `parent` means that plan's orders, and a `plan line` is an end in itself.
        "plan": "production plan",
        "plan line": "production plan item",
        "multi level": "multi level",  # so that it has no children
        "material booked": "material booked",  # 'no' if the vendor's stock still holds it
        "order bill": "order bill",  # the id of a vendor's bill that it is made by
    },
)

KINDS = (
    ROUTING,
    ORDERS,
    MATERIALS,
    CHANGEOVERS,
    SHIFTS,
    AREAS,
    MACHINES,
    PEOPLE,
    STOCK,
    PRODUCTS,
    HOLIDAYS,
    CHANGEOVER_MATRIX,
    TOOLS,
    DELIVERIES,
    ABSENCES,
    OVERTIME,
)
_KNOWN = {title.key for kind in KINDS for titles in kind.titles.values() for title in titles}


def is_title(text: str) -> bool:
    return title_of(text).key in _KNOWN
