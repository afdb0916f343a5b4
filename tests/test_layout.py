"""Imports run one way, as docs/architecture.md says."""

import ast
from graphlib import TopologicalSorter

from support import ROOT

# Each may use those on the lines above it, and none on its own line.
LAYERS = [
    "_lazy _paths _process _envs _shell",
    "mechanics",
    "core",
    "_wiring formats",
    "robots",
    "terrains",
    "plans",
    "sim",
    "judge",
    "search",
    "results",
    "drawing commands",
    "trial pages",
    "report view verify lift",
    "rl jobs",
    "__main__ _command",
]
RANK = {name: rank for rank, line in enumerate(LAYERS) for name in line.split()}
FOR_METHODS = {"mechanics", "core", "formats", "robots", "plans", "_lazy", "_paths", "_process", "_shell"}
SIMULATING = {"planners.rehearsed", "planners.agile", "controllers.mpc"}
BUILDS_ON = {
    "planners.coupled": {"planners.decoupled"},  # the same thesis, and the same gait
    "planners.rehearsed": {"planners.decoupled", "planners.valenzuela"},  # ours
    "planners.agile": {"planners.decoupled", "planners.rehearsed", "planners.valenzuela"},  # ours
}
PACKAGES = "harness", "planners", "controllers", "paper_studies"
FILES = {
    ".".join(file.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): file
    for package in PACKAGES
    for file in (ROOT / package).rglob("*.py")
}


def imports(file):
    """Those inside functions too, and those that only a type checker reads, but for a package's lazy exports."""
    tree = ast.parse(file.read_text())
    if file.name == "__init__.py":
        tree.body = [node for node in tree.body if not ast.unparse(node).startswith("if TYPE_CHECKING")]
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert node.level == 0, f"{file} has a relative import"
            yield from (name if (name := f"{node.module}.{each.name}") in FILES else node.module for each in node.names)


IMPORTS = {module: set(imports(file)) for module, file in FILES.items()}


def unit(module):
    return ".".join(module.split(".")[:2])


def may_import(user, used):
    """For two units, such as `harness.sim` or `planners.steering`."""
    (package, _, name), (other, _, other_name) = user.partition("."), used.partition(".")
    if other == "hydra":
        return user == "harness.jobs"
    if other == "omegaconf":
        return user in ("harness.jobs", "harness._wiring")
    if other not in PACKAGES or user == used or package == "paper_studies":
        return True
    if package == "harness":
        return other == "harness" and RANK.get(other_name, len(RANK)) < (RANK[name] if name else 1)
    if other == "harness":
        return other_name in FOR_METHODS or (other_name in ("sim", "judge", "search") and user in SIMULATING)
    return used in BUILDS_ON.get(user, ()) or (package == "planners" and used == "planners.common")


def test_every_folder_imports_only_what_its_place_allows():
    pairs = {(unit(module), unit(name)) for module, names in IMPORTS.items() for name in names}
    assert len(pairs) > 100
    assert not sorted(pair for pair in pairs if not may_import(*pair))


def test_the_rule_itself_refuses_what_it_should():
    for user, used in [
        ("harness.results", "harness.drawing"),
        ("harness.view", "harness.report"),
        ("harness.verify", "controllers.mpc"),
        ("harness.rl", "hydra.core"),
        ("planners.steering", "planners.decoupled"),
        ("planners.common", "planners.decoupled"),
        ("controllers.qp", "harness.sim"),
    ]:
        assert not may_import(user, used), (user, used)


def test_no_modules_import_each_other_in_a_circle():
    assert len(list(TopologicalSorter(IMPORTS).static_order())) > len(FILES)


def test_whatever_the_planners_have_in_common_serves_two_papers():
    def papers(module):
        users = {user for user, names in IMPORTS.items() if module in names}
        direct = {unit(user) for user in users} - {"planners.common"}
        return direct.union(*(papers(user) for user in users if unit(user) == "planners.common"))

    for module in FILES:
        if module.startswith("planners.common."):
            assert len({name for name in papers(module) if name.startswith("planners")} - set(BUILDS_ON)) > 1, module


def test_the_architecture_page_has_a_line_for_every_folder():
    page = (ROOT / "docs" / "architecture.md").read_text()
    for folder in (ROOT / "harness").glob("*/__init__.py"):
        assert f"`harness/{folder.parent.name}`" in page
