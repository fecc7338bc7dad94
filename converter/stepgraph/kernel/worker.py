"""The kernel's process. It reads the STEP file that its argument names, and answers each line of its input."""

import json
import os
import signal
import sys
import threading
import time
from collections.abc import Iterator
from functools import lru_cache

from OCP.Bnd import Bnd_Box
from OCP.BRep import BRep_Tool
from OCP.BRepBndLib import BRepBndLib
from OCP.BRepBuilderAPI import BRepBuilderAPI_Transform
from OCP.BRepGProp import BRepGProp
from OCP.BRepMesh import BRepMesh_IncrementalMesh
from OCP.gp import gp_Pnt, gp_Trsf
from OCP.GProp import GProp_GProps
from OCP.IFSelect import IFSelect_ReturnStatus
from OCP.STEPControl import STEPControl_Reader
from OCP.TopAbs import TopAbs_ShapeEnum
from OCP.TopExp import TopExp_Explorer
from OCP.TopLoc import TopLoc_Location
from OCP.TopoDS import TopoDS, TopoDS_Face, TopoDS_Shape

from stepgraph.kernel.messages import BodyMeasures, Corners, FaceMesh, Reply, Request

_METRE = 1000
"""The kernel works in millimetres."""
_BOX_DECIMALS = 9
"""The kernel widens the box of a curved shape by 1e-10 metres."""
_MESH_DEFLECTION = 0.001
"""As a share of the body's diagonal."""
_MESH_ANGLE = 0.25
_CACHED_SHAPES = 256
_SECONDS_BETWEEN_LOOKS = 1


class Bodies:
    """The bodies of one file, by the numbers of their records."""

    def __init__(self, path: str) -> None:
        self._reader = STEPControl_Reader()
        if self._reader.ReadFile(path) != IFSelect_ReturnStatus.IFSelect_RetDone:
            raise ValueError("the kernel does not accept its syntax")
        self._model = self._reader.StepModel()
        self._last_rank = 0
        self._shape = lru_cache(_CACHED_SHAPES)(self._transfer)

    def answer(self, request: Request) -> object:
        shape = self._shape(request["body"])
        match request["task"]:
            case "measures":
                return _measures(shape)
            case "turned_box":
                return _corners(_turned(shape, request["rotation"]))
            case "meshes":
                return self._meshes(shape, request["faces"])

    def _rank_of(self, number: int) -> int:
        """The kernel's own number for a record, or 0. It searches on from the last, as the next is mostly near."""
        label = f"#{number}"
        rank: int = self._model.NextNumberForLabel(label, self._last_rank, True)
        self._last_rank = rank or self._model.NextNumberForLabel(label, 0, True)
        return self._last_rank

    def _transfer(self, number: int) -> TopoDS_Shape:
        self._reader.ClearShapes()
        rank = self._rank_of(number)
        if not (
            rank and self._reader.TransferOne(rank) and _has(self._reader.OneShape(), TopAbs_ShapeEnum.TopAbs_FACE)
        ):
            raise ValueError("the kernel makes no face of it")
        return self._reader.OneShape()

    def _meshes(self, shape: TopoDS_Shape, face_numbers: list[int]) -> list[FaceMesh]:
        numbers = {self._model.Value(rank): number for number in face_numbers if (rank := self._rank_of(number))}

        def number_of(face: TopoDS_Face) -> int | None:
            transfers = self._reader.WS().TransferReader()
            return numbers.get(transfers.EntityFromShapeResult(face, 1)) if numbers else None

        box = Bnd_Box()
        BRepBndLib.Add_s(shape, box)
        BRepMesh_IncrementalMesh(shape, _MESH_DEFLECTION * box.SquareExtent() ** 0.5, False, _MESH_ANGLE, False)
        faces = map(TopoDS.Face, _parts(shape, TopAbs_ShapeEnum.TopAbs_FACE))
        return [mesh for face in faces if (mesh := _mesh_of(face, number_of(face)))]


def _parts(shape: TopoDS_Shape, kind: TopAbs_ShapeEnum) -> Iterator[TopoDS_Shape]:
    explorer = TopExp_Explorer(shape, kind)
    while explorer.More():
        yield explorer.Current()
        explorer.Next()


def _has(shape: TopoDS_Shape, kind: TopAbs_ShapeEnum) -> bool:
    return bool(TopExp_Explorer(shape, kind).More())


def _in_metres(point: gp_Pnt) -> list[float]:
    return [point.X() / _METRE, point.Y() / _METRE, point.Z() / _METRE]


def _measures(shape: TopoDS_Shape) -> BodyMeasures:
    surface = GProp_GProps()
    BRepGProp.SurfaceProperties_s(shape, surface)
    shells = list(_parts(shape, TopAbs_ShapeEnum.TopAbs_SHELL))
    # The faces of a mesh have no edges, which could tell whether they close.
    is_mesh = not _has(shape, TopAbs_ShapeEnum.TopAbs_EDGE)
    is_solid = _has(shape, TopAbs_ShapeEnum.TopAbs_SOLID) and (is_mesh or all(map(BRep_Tool.IsClosed_s, shells)))
    solid = GProp_GProps()
    if is_solid:
        BRepGProp.VolumeProperties_s(shape, solid)
    return {
        "volume": abs(solid.Mass()) / _METRE**3 if is_solid else None,
        "area": surface.Mass() / _METRE**2,
        "centre": _in_metres((solid if is_solid else surface).CentreOfMass()),
        "box": _corners(shape),
    }


def _corners(shape: TopoDS_Shape) -> Corners:
    box = Bnd_Box()
    BRepBndLib.AddOptimal_s(shape, box, True, False)  # only a mesh has triangles yet
    box.SetGap(0)
    corners = map(_in_metres, (box.CornerMin(), box.CornerMax()))
    return [[round(coordinate, _BOX_DECIMALS) for coordinate in corner] for corner in corners]


def _turned(shape: TopoDS_Shape, rotation: list[float]) -> TopoDS_Shape:
    transformation = gp_Trsf()
    transformation.SetValues(*rotation[:3], 0, *rotation[3:6], 0, *rotation[6:], 0)
    return BRepBuilderAPI_Transform(shape, transformation, True).Shape()


def _mesh_of(face: TopoDS_Face, number: int | None) -> FaceMesh | None:
    location = TopLoc_Location()
    mesh = BRep_Tool.Triangulation_s(face, location)
    if mesh is None:
        return None
    points = (mesh.Node(index).Transformed(location.Transformation()) for index in range(1, mesh.NbNodes() + 1))
    edges = []
    for edge in map(TopoDS.Edge, _parts(face, TopAbs_ShapeEnum.TopAbs_EDGE)):
        line = BRep_Tool.PolygonOnTriangulation_s(edge, mesh, location)
        if line is not None and not BRep_Tool.IsClosed_s(edge, face):  # a seam is no edge that one can see
            edges.append([line.Node(index) - 1 for index in range(1, line.NbNodes() + 1)])
    return {
        "face": number,
        "points": list(map(_in_metres, points)),
        "triangles": [
            [corner - 1 for corner in mesh.Triangle(index).Get()] for index in range(1, mesh.NbTriangles() + 1)
        ],
        "edges": edges,
    }


def _end_with_parent(parent: int) -> None:
    while os.getppid() == parent:
        time.sleep(_SECONDS_BETWEEN_LOOKS)
    os._exit(1)


def main(path: str) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent ends this process
    threading.Thread(target=_end_with_parent, args=[os.getppid()], daemon=True).start()
    replies = os.fdopen(os.dup(sys.stdout.fileno()), "w")
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())  # the kernel prints its own messages

    def send(reply: Reply) -> None:
        print(json.dumps(reply, allow_nan=False), file=replies, flush=True)

    try:
        bodies = Bodies(path)
    except Exception as error:
        send({"fault": str(error)})
        return
    send({"answer": None})
    for line in sys.stdin:
        try:
            send({"answer": bodies.answer(json.loads(line))})
        except Exception as error:  # the kernel's exceptions have no common base
            send({"fault": str(error) or type(error).__name__})


if __name__ == "__main__":
    main(sys.argv[1])
