"""Graphs that another release or other modules have mapped: telling of them, and mapping them again."""

import shlex
from collections import defaultdict
from dataclasses import replace

import pyoxigraph as ox

from stepgraph import files, kernel
from stepgraph.arm.modules import ModuleSet
from stepgraph.errors import StepgraphError
from stepgraph.express import catalog as schemas
from stepgraph.express.dictionary import Dictionary
from stepgraph.inputs import ReadOptions
from stepgraph.inputs.options import common_base_of
from stepgraph.mim.iris import base_of_file
from stepgraph.pipeline.run import Pipeline
from stepgraph.rdf.namespaces import SG
from stepgraph.rdf.store import objects
from stepgraph.stores import loading
from stepgraph.stores.catalog import Catalog
from stepgraph.stores.graphs import Graphs
from stepgraph.stores.recipe import Recipe, release_checksum


def stale_files(catalog: Catalog, modules: ModuleSet) -> dict[str, Recipe]:
    """The recipe of each file whose graph this release, with these modules, would make in another way."""
    if all(recipe.is_mapped_by(modules) for recipe in catalog.recipes()):
        return {}
    recipes = ((path, catalog.recipe_of(graph)) for path, graph in catalog.files().items())
    return {path: recipe for path, recipe in recipes if recipe and not recipe.is_mapped_by(modules)}


def notice_of(catalog: Catalog, modules: ModuleSet) -> str | None:
    """What to tell whoever asks a store that is out of date; None if it is not."""
    stale = stale_files(catalog, modules)
    if not stale:
        return None
    is_other_release = any(recipe.release != release_checksum() for recipe in stale.values())
    cause = "by another release of stepgraph" if is_other_release else "with other modules"
    notice = (
        f"the mapping has changed: {len(stale)} of the store's {len(catalog.files())} files were mapped {cause}, so "
        "answers may be out of date; the next `load` maps them again"
    )
    if modules.folders:
        notice += " if it is given " + " ".join(f"--module {shlex.quote(folder.path)}" for folder in modules.folders)
    if gone := sum(not files.is_regular_file(path) for path in stale):
        notice += f"; {gone} of them must first be put back where they were"
    return notice


def map_again(graphs: Graphs, main: Pipeline) -> list[str]:
    """Load each stale file again, with the options that it had and the modules and workers of `main`; give their paths.

    A file that is gone or has changed keeps its graph, as does one whose schema or kernel cannot be had.
    """
    modules = main.options.modules
    groups: defaultdict[tuple[Recipe, str], list[str]] = defaultdict(list)
    graph_of = graphs.catalog.files()
    for path, recipe in stale_files(graphs.catalog, modules).items():
        groups[recipe, common_base_of(base_of_file(graph_of[path]))].append(path)
    mapped: list[str] = []
    for (recipe, base), paths in groups.items():
        schema = _schema_of(recipe, graph_of[paths[0]], graphs.store)
        if (recipe.schema and not schema) or (recipe.measure and not kernel.is_installed()):
            continue
        options = replace(main.options, base=base, schema=schema, encoding=recipe.encoding, is_one_of_several=True)
        options = replace(options, measure=recipe.measure)
        unchanged = [path for path in paths if loading.graph_of_file(path, options) == graph_of[path]]
        mapped += _load(unchanged, options, recipe, graphs, main)
    return mapped


def _load(paths: list[str], options: ReadOptions, old: Recipe, graphs: Graphs, main: Pipeline) -> list[str]:
    """What reading meets was told when these files were first loaded. One that fails now stays stale."""
    pipeline = Pipeline(paths, options, main.workers)
    return list(loading.load(pipeline, graphs, Recipe.of(options, old.level, old.infer))) if paths else []


def _schema_of(recipe: Recipe, graph: str, store: ox.Store) -> Dictionary | None:
    """The schema that overrode the header. The release 0.1.0 kept only its checksum, but the graph names it."""
    if recipe.schema is None:
        return None
    stated = [name.value for name in objects(store, ox.NamedNode(graph), SG.schema)]
    for name in [recipe.schema_name] if recipe.schema_name else stated:
        try:
            return schemas.find(name)
        except StepgraphError:
            continue
    return None
