"""A flame measured on video or infrared frames, and Carsley's shape fitted to it."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
from vtkmodules.vtkCommonDataModel import vtkImageData, vtkMultiBlockDataSet

from pv_jetfire.analysis.video.flame_fit import FlameFit, fit_flame
from pv_jetfire.analysis.video.flame_images import CAMERA_PARAMETERS, Camera
from pv_jetfire.analysis.video.frames import FRAME_OPTIONS, analyse_frames
from pv_jetfire.errors import InputError, warn
from pv_jetfire.filters.cfd.naming import arrays
from pv_jetfire.filters.pipeline.base import Algorithm, Input, Output, Request
from pv_jetfire.io.images import frame_files
from pv_jetfire.io.vtk_data import meshes
from pv_jetfire.io.vtk_data.tables import table_of
from pv_jetfire.parameters import FilePath, Switch
from pv_jetfire.physics.vectors import Array

_MEASURED, _FITTED = "flame_occurrence_probability", "fitted_occurrence_probability"

# fmt: off
_FRAMES = FilePath(
    "frames", "", "Any one of the numbered frames, their folder, or a pattern such as run/*.png.",
    group="Frames", extensions=frame_files.EXTENSIONS)
# fmt: on


def _fit_row(fit: FlameFit) -> dict[str, float]:
    """JetRelease's parameters by their names in scripts, then Carsley's own."""
    given = fit.release_values
    row = dict(zip(("DirectionX", "DirectionY", "DirectionZ"), given.pop("direction")))
    del given["flame_model"]
    row.update({name.title().replace("_", ""): value for name, value in given.items()})
    shape = {"x50_m": fit.x50, "a": fit.a, "p": fit.p, "R_t": fit.core_ratio}
    return {**row, **shape, "c_per_m2": fit.cubic, "rms_error": fit.rms_error}


class FlameVideo(Algorithm):
    """Reads video or infrared frames of a flame (PNG, TIFF, or CSV grids of temperature). Map
    gives flame_occurrence_probability, in metres with the nozzle at the origin; Sizes gives each
    frame's lift-off, reach and elevation; Fit gives the values for a JetRelease whose Flame
    Model is 'given'."""

    label = "Flame Video"
    outputs = (
        Output("Map", "vtkMultiBlockDataSet"),
        Output("Sizes", "vtkTable", key_column="frame"),
        Output("Fit", "vtkTable"),
    )
    parameters = (_FRAMES, *FRAME_OPTIONS)

    def compute(self, request: Request) -> Any:
        if not request.values["frames"]:
            raise InputError(f"Set frames (Frames). {_FRAMES.help}")
        if request.communicator.rank:
            return None
        options = request.pick(option.name for option in FRAME_OPTIONS)
        found = analyse_frames(request.values["frames"], **options)
        maps = {
            _MEASURED: found.occurrence,
            "mean": found.mean,
            "variance": found.variance,
            "zone": found.zones,
        }
        rows = []
        try:
            fit = found.fit()
            maps[_FITTED] = fit.probability(*np.indices(found.occurrence.shape))
            rows.append(_fit_row(fit))
        except InputError as error:
            warn(f"Fit is empty. {error}")
        sizes = [
            {"frame": index, **dict(zip(found.frames, row))}
            for index, row in enumerate(zip(*found.frames.values()))
        ]
        return _upright_picture(maps, found.camera), table_of(sizes), table_of(rows)


def _upright_picture(maps: Mapping[str, Array], camera: Camera) -> Any:
    """In the XZ plane. It is a block, since a bare image must know its size before it is read."""
    rows, columns = maps[_MEASURED].shape
    left, bottom = camera.place(np.array(rows - 1), np.array(0))
    image, blocks = vtkImageData(), vtkMultiBlockDataSet()
    image.SetDimensions(columns, 1, rows)
    image.SetSpacing([camera.pixel_size] * 3)
    image.SetOrigin(float(left), 0.0, float(bottom))
    for name, values in maps.items():
        meshes.attach(image.GetPointData(), name, values[::-1].ravel(), active=name == _MEASURED)
    blocks.SetBlock(0, image)
    return blocks


class FlameShapeFit(Algorithm):
    """Fits Carsley's flame to a picture of flame_occurrence_probability, such as Occurrence Over
    Time makes from a series of images. It adds fitted_occurrence_probability, and Fit gives the
    values for a JetRelease whose Flame Model is 'given'."""

    label = "Flame Shape Fit"
    inputs = (Input("Input", "A flat image with the point array flame_occurrence_probability."),)
    outputs = (Output(), Output("Fit", "vtkTable"))
    parameters = (
        *CAMERA_PARAMETERS.values(),
        Switch(
            "upside_down",
            False,
            "ParaView shows the picture upside down, as its TIFF reader does by default.",
            group="Camera",
        ),
    )

    def compute(self, request: Request) -> Any:
        camera = Camera(**request.pick(CAMERA_PARAMETERS))
        output = meshes.clone(request.inputs["Input"])
        images = [one for one in meshes.datasets(output) if one.GetNumberOfPoints()]
        own = [
            (_indices(image), arrays.scalars(image, arrays.POINTS, _MEASURED)) for image in images
        ]
        pieces = [piece for rank in request.communicator.gather(own) for piece in rank]
        if not pieces or any(values is None for _, values in pieces):
            raise InputError(f"Input has no point array {_MEASURED}; OccurrenceOverTime makes it.")
        every = np.concatenate([indices for indices, _ in pieces], axis=1)
        axes = np.flatnonzero(np.ptp(every, axis=1))
        if len(axes) != 2:
            raise InputError("Input must be a flat image. Take one plane with Extract Subset.")
        left, heights = every[axes[0]].min(), every[axes[1]]
        top = heights.min() if request.values["upside_down"] else heights.max()

        def pixels(indices: Array) -> tuple[Array, Array]:
            return np.abs(top - indices[axes[1]]), indices[axes[0]] - left

        occurrence = np.full([axis.max() + 1 for axis in pixels(every)], np.nan)
        for indices, values in pieces:
            occurrence[pixels(indices)] = values
        fit = fit_flame(occurrence, camera)
        for image, (indices, _) in zip(images, own):
            meshes.attach(image.GetPointData(), _FITTED, fit.probability(*pixels(indices)), True)
        return output, table_of([_fit_row(fit)]) if request.communicator.is_root else None


def _indices(image: Any) -> Array:
    """(3, N): each point's place in the whole image, of which a rank may hold a part."""
    if not image.IsA("vtkImageData"):
        raise InputError(f"Input holds a {image.GetClassName()}, but must be an image.")
    first = np.array(image.GetExtent()[::2])
    return np.indices(image.GetDimensions()[::-1]).reshape(3, -1)[::-1] + first[:, None]
