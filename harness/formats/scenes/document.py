"""Cuts an MJCF scene down to what stands still, so that MuJoCo can build it whether or not its robot is at hand."""

import os
from collections.abc import Mapping
from pathlib import Path
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from harness.core.errors import BadInput
from harness.formats.documents import check_size, read_document
from harness.formats.tables.text import require_file

_SECTIONS = {"compiler", "default", "asset", "worldbody"}
_NO_SHAPE = {"light", "camera", "site", "texture", "material", "skin", "inertial"}
_SOFT = {"composite", "flexcomp"}
_JOINTS = {"joint", "freejoint"}
FEWEST_JOINTS = 4  # of a robot, with its free joint


class SceneDocument:
    """With `holds_bodies`, only the robot is left out, and any other body that could move is held where it is."""

    def __init__(self, path: Path, holds_bodies: bool = False) -> None:
        check_size(path)
        self.path, self._holds_bodies = path, holds_bodies
        self.held: dict[str, str] = {}  # for each body that is held still, the name of the whole that it is part of
        self.files: list[Path] = []  # every other file that the ground may depend on
        self.missing: list[str] = []  # included files that are not there
        self.robots: list[str] = []  # which are left out
        self.moving: list[str] = []  # all else that can move and was left out
        self.blank_fields: dict[str, str] = {}  # height fields whose heights are not known, and why
        self.notes: list[str] = []
        self._folders: dict[Element, Path] = {}  # of the file that each element came from
        self.root = self._expanded(path)
        self.paired = {pair.get(key, "") for pair in self.root.iter("pair") for key in ("geom1", "geom2")} - {""}
        driven = {motor.get("joint") for motor in self.root.iterfind("actuator/*")} - {None}
        self.pairs = [self._with_defaults(pair) for pair in self.root.iterfind("contact/pair")]
        self.option = {key: value for each in self.root.iterfind("option") for key, value in each.items()}
        self.flags = {key: value for each in self.root.iterfind("option/flag") for key, value in each.items()}
        self._robot = self._find_robot()
        self.root.tag = "mujoco"
        self.root[:] = [section for section in self.root if section.tag in _SECTIONS]
        self._compiler = {key: value for each in self.root.iter("compiler") for key, value in each.items()}
        for world in self.root.findall("worldbody"):
            self._drop_moving(world, driven)
        for element in self.root.iter():
            element[:] = [child for child in element if child.tag not in _NO_SHAPE]
            element.attrib.pop("material", None)
        if self.missing:
            self._do_without_includes()
        self._find_assets()
        for compiler in self.root.iter("compiler"):
            compiler.attrib = {key: value for key, value in compiler.items() if key in ("angle", "eulerseq", "fitaabb")}

    def xml(self, unstated: Mapping[str, str]) -> str:
        """`unstated` has the attributes of a geom for which the scene gives none."""
        root, defaults = Element("mujoco"), Element("default")
        defaults.append(Element("geom", dict(unstated)))
        root[:] = [defaults, *self.root]
        return ElementTree.tostring(root, "unicode")

    def _with_defaults(self, pair: Element) -> dict[str, str]:
        """Its attributes, over those of its class and the classes around that."""
        attributes: dict[str, str] = {}
        for default in self.root.iter("default"):
            is_main = default.get("class", "main") == "main"
            if is_main or any(inner.get("class") == pair.get("class", "") for inner in default.iter("default")):
                attributes |= {key: value for each in default.iterfind("pair") for key, value in each.items()}
        return attributes | pair.attrib

    def _find_robot(self) -> Element | None:
        """The top body that has the most joints, if there are enough of them for legs."""
        tops = self.root.findall("worldbody/body") + self.root.findall("worldbody/frame/body")
        counts = [sum(each.tag in _JOINTS for each in body.iter()) for body in tops]
        return tops[counts.index(max(counts))] if max(counts, default=0) >= FEWEST_JOINTS else None

    def _expanded(self, file: Path) -> Element:
        root = read_document(file)
        self._folders |= {element: file.parent for element in root.iter() if "file" in element.attrib}
        for parent in [element for element in root.iter() if element.find("include") is not None]:
            children = []
            for child in parent:
                if child.tag != "include":
                    children.append(child)
                elif found := self._find(child, [""]):
                    children += self._expanded(found)
                else:
                    self.missing.append(child.get("file", ""))
            parent[:] = children
        return root

    def _find(self, element: Element, subfolders: list[str]) -> Path | None:
        name = element.get("file", "").replace("\\", "/")
        if element.tag != "include" and self._compiler.get("strippath") == "true":
            name = Path(name).name
        for folder in (self.path.parent, self._folders.get(element, self.path.parent)):
            for place in (folder / subfolder / name for subfolder in subfolders):
                for file in (place, Path(os.path.normpath(place))):
                    if file.is_file():
                        require_file(file)
                        self.files.append(file)
                        return file
        return None

    def _drop_moving(self, parent: Element, driven: set[str | None]) -> None:
        """A body with a joint goes, and so does the fixed base of one that has a motor."""
        kept = []
        for child in parent:
            own = [*child, *child.iterfind("frame/*")]
            is_base = any(joint.get("name") in driven for joint in child.iterfind("body/joint")) and not any(
                joint.get("type") in ("slide", "free") for joint in child.iterfind("body/joint")
            )
            name, can_move = child.get("name", f"an unnamed {child.tag}"), any(each.tag in _JOINTS for each in own)
            if child.tag == "body" and self._holds_bodies and child is not self._robot:
                if can_move:
                    self._hold(child, name)
                self._drop_moving(child, driven)
                kept.append(child)
            elif child is self._robot:
                self.robots.append(name)
            elif child.tag in _SOFT or (child.tag == "body" and (is_base or can_move)):
                self.moving.append(name)
            elif child.tag != "attach" or self._attaches_ground(child):
                self._drop_moving(child, driven)
                kept.append(child)
        parent[:] = kept

    def _hold(self, top: Element, name: str) -> None:
        for part in top.iter():
            part[:] = [child for child in part if child.tag not in _JOINTS]
            if part.tag == "body":
                self.held[part.attrib.setdefault("name", f"held_body_{len(self.held)}")] = name

    def _attaches_ground(self, attach: Element) -> bool:
        for model in self.root.iterfind("asset/model"):
            if model.get("name", attach.get("model")) == attach.get("model"):
                if (file := self._find(model, [""])) is None:
                    self.missing.append(model.get("file", ""))
                    return False
                if joints := sum(each.tag in _JOINTS for body in self._expanded(file).iter("body") for each in body):
                    left_out = self.moving if joints < FEWEST_JOINTS else self.robots
                    left_out.append(attach.get("model", ""))
                    return False
                model.set("file", str(file.resolve()))
        return True

    def _do_without_includes(self) -> None:
        """A missing file may have held defaults and the unit of angles, which hold for the whole scene."""
        known, lost = {"main", *(default.get("class") for default in self.root.iter("default"))}, set()
        absent = " or ".join(self.missing)
        for element in (element for world in self.root.iter("worldbody") for element in world.iter()):
            for key in ("class", "childclass"):
                if element.get(key, "main") not in known:
                    lost.add(element.attrib.pop(key))
                    if any(geom.get("type") is None for geom in element.iter("geom")):
                        raise BadInput(f"{self.path}: a geom's type may come from {absent}, which is missing")
        for element in self.root.iter():
            angles = element.get("euler", "").split() + element.get("axisangle", "").split()[3:]
            if "angle" not in self._compiler and any(angle.strip("+-0.") for angle in angles):
                raise BadInput(
                    f"{self.path} turns a {element.tag} by {' '.join(angles)}, and whether that is in degrees or "
                    f"radians depends on {absent}, which is missing. Put it there, or add "
                    '<compiler angle="radian"/> or "degree" to the scene'
                )
        if lost:
            self.notes.append(
                f"the default classes {', '.join(sorted(lost))} are missing, so their geoms count as solid"
            )

    def _find_assets(self) -> None:
        """Keeps those that the ground uses. Robots keep theirs in `assets`, and a missing one cannot say so."""
        stated = self._compiler.get("meshdir", self._compiler.get("assetdir"))
        subfolders = [stated] if stated else ["", "assets"] if self.missing else [""]
        users = [each for each in self.root.iter() if each.tag in ("geom", "attach")]
        used = {(kind, each.get(kind)) for each in users for kind in ("mesh", "hfield", "model")}
        self.lost_meshes: dict[str, str] = {}
        for assets in self.root.findall("asset"):
            for asset in list(assets):
                file = asset.get("file", "")
                name = asset.get("name", Path(file).stem)
                if asset.tag == "model":
                    if not Path(file).is_absolute() or not Path(file).is_file():
                        assets.remove(asset)
                elif (asset.tag, name) not in used:
                    assets.remove(asset)
                elif file and (found := self._find(asset, subfolders)):
                    asset.attrib |= {"name": name, "file": str(found.resolve())}
                elif asset.tag == "hfield" and (file or "elevation" not in asset.attrib):
                    self.blank_fields[name] = f"its file {file} is missing" if file else "a program fills it in"
                    asset.attrib = {"name": name, "size": asset.get("size", ""), "nrow": "2", "ncol": "2"}
                elif file:  # a stand-in, since it matters only if a solid geom uses it
                    self.lost_meshes[name] = file
                    asset.attrib = {"name": name, "vertex": "0 0 0 1 0 0 0 1 0 0 0 1"}
                if asset.tag == "mesh":
                    asset.set("inertia", "shell")  # an open surface has no volume
