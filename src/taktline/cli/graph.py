"""`taktline graph`: builds, draws and exports a factory's route graph."""

from __future__ import annotations

import json
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from taktline.cli import options
from taktline.errors import InputError, suggest
from taktline.textfiles import write_atomically

if TYPE_CHECKING:
    from taktline.factory import Factory
    from taktline.routing.graphs.graph import RouteGraph

PICTURE_ENDINGS = (".png", ".svg", ".pdf")

app = typer.Typer(help="Build or export a factory's route graph.", no_args_is_help=True)


@app.command()
def build(
    factory_name: options.FactoryName,
    out: Annotated[
        Path | None,
        typer.Option(help="The picture (.png, .svg or .pdf); the default is NAME_routes.png."),
    ] = None,
    as_json: options.Json = False,
) -> None:
    """Plan the routes between all areas, store them in the cache, and draw them."""
    from taktline.factory import load_factory

    factory = load_factory(factory_name)
    out = out or Path(f"{factory.name}_routes.png")
    if out.suffix.lower() not in PICTURE_ENDINGS:
        raise InputError(f"--out {out}: name a file that ends in {', '.join(PICTURE_ENDINGS)}.")
    graph = _routes(factory)

    from taktline.reports.floor import save_floor  # slow to import, so after any failure

    save_floor(factory, out, graph)
    layers = {name: _summary(graph, name) for name in graph.layers}
    lines = [
        f"{name}: {layer['routes']:,} routes between {layer['areas']} areas, "
        f"the longest {layer['longest_metres']:.1f} m"
        for name, layer in layers.items()
    ]
    result = {"key": graph.key, "file": str(graph.file), "picture": str(out), "layers": layers}
    options.show(as_json, result, [*lines, f"Stored in {graph.file}", f"Drawn in {out}"])


@app.command()
def export(
    factory_name: options.FactoryName,
    out: Annotated[
        Path | None, typer.Option(help="The file to write; the default is NAME_TYPE.geojson.")
    ] = None,
    agent: Annotated[
        str | None, typer.Option(help="Whose routes; the default is the one type of robot.")
    ] = None,
    frame: Annotated[str, typer.Option(help="The frame of the positions.")] = "map",
    as_json: options.Json = False,
) -> None:
    """Write one agent type's routes as GeoJSON for Nav2's route server."""
    from taktline.factory import load_factory
    from taktline.routing.graphs.geojson import nav2_graph

    factory = load_factory(factory_name)
    agent = _agent_type(factory, agent)
    out = out or Path(f"{factory.name}_{agent.replace('/', '_')}.geojson")
    if out.is_dir():
        raise InputError(
            f"--out {out}: is a folder. Name a file, such as {out / 'routes.geojson'}."
        )
    document = nav2_graph(_routes(factory), agent, frame)
    write_atomically(out, json.dumps(document, ensure_ascii=False) + "\n")
    features = [feature["properties"] for feature in document["features"]]
    edges = sum("startid" in feature for feature in features)
    nodes, detour = len(features) - edges, document["taktline"]["max_detour"]
    ids = {area: f["id"] for f in features for area in f.get("metadata", {}).get("areas", ())}
    lines = [f"Wrote {out}: {nodes:,} nodes and {edges:,} edges for {agent}."]
    if detour > 1:
        longer = f"up to {detour - 1:.0%} longer"
        lines.append(f"To fit Nav2's ids, some routes go by other areas: {longer}.")
    lines.append("Node ids: " + ", ".join(f"{area} {number}" for area, number in ids.items()))
    result = {"file": str(out), "nodes": nodes, "edges": edges, "max_detour": detour, "areas": ids}
    options.show(as_json, result, lines)


def _routes(factory: Factory) -> RouteGraph:
    from taktline.cli.progress import progress_bars
    from taktline.routing.factory_routes import factory_routes

    with progress_bars() as bar:
        task = bar.add_task("Planning routes", total=None)
        return factory_routes(
            factory, lambda done, total: bar.update(task, completed=done, total=total)
        )


def _summary(graph: RouteGraph, agent_type: str) -> dict[str, Any]:
    areas = graph.layers[agent_type].nodes
    lengths = [graph.length(agent_type, a, b) for a in areas for b in areas if a != b]
    longest = round(max(lengths, default=0.0), 3)
    return {"areas": len(areas), "routes": len(lengths), "longest_metres": longest}


def _agent_type(factory: Factory, chosen: str | None) -> str:
    mobile = [name for name, spec in factory.agents.items() if spec.mobile]
    robots = [name for name in mobile if factory.agents[name].kind == "robot"]
    if chosen in mobile:
        return str(chosen)
    if chosen is not None:
        raise InputError(
            f"--agent: no type of agent that moves is '{chosen}'. {suggest(chosen, mobile)}"
        )
    if len(robots) != 1:
        raise InputError(
            f"{factory.document.path}: has {len(robots)} types of robot. "
            f"Say whose routes to export with --agent: {', '.join(mobile)}."
        )
    return robots[0]
