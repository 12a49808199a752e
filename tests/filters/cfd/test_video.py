import re
import subprocess
import sys

import numpy as np
import pytest
from PIL import Image

import pv_jetfire as jf
from pv_jetfire.analysis.video.frames import analyse_frames
from pv_jetfire.filters import FlameShapeFit, FlameVideo, JetRelease
from pv_jetfire.io.vtk_data import meshes
from tests.filters.cfd.cases import CAMERA, TRUTH, noisy_frames, on_points, rows

pytestmark = pytest.mark.filterwarnings("error::pv_jetfire.JetFireWarning")


@pytest.fixture(scope="module")
def analysis():
    return analyse_frames(noisy_frames(), **CAMERA)


def test_the_fit_recovers_the_flame_from_noisy_frames(analysis):
    fit = analysis.fit()
    assert {name: getattr(fit, name) for name in TRUTH} == pytest.approx(TRUTH, rel=0.05)
    assert fit.x50 == pytest.approx(2.4, rel=0.01)


def test_the_release_gives_the_measured_map(analysis):
    row, column = np.indices((80, 150))
    points = 0.025 * np.stack([column - 5, 0 * row, 55 - row], axis=-1).reshape(-1, 3)
    modelled = jf.flame_occurrence(points, analysis.fit().release()).reshape(80, 150)
    assert modelled == pytest.approx(analysis.fit().probability(row, column), abs=1e-3)
    lit = (analysis.occurrence > 0.05) & (column > 40)
    assert np.abs(modelled - analysis.occurrence)[lit].mean() < 0.03


def test_leftward_and_leaning_vertical_flames():
    mirrored = (frame[:, ::-1] for frame in noisy_frames(60))
    left = analyse_frames(mirrored, **{**CAMERA, "nozzle_column": 144}, jet_direction="left").fit()
    assert (left.x50, left.cubic) == pytest.approx((2.4, 0.025), rel=0.03)
    assert left.release().flame.tip == pytest.approx([-2.4, 0, 0.025 * 2.4**3], abs=0.03)
    turned = (np.rot90(frame) for frame in noisy_frames(60, bend=0, tilt=np.radians(10)))
    camera = {"pixel_size": 0.025, "nozzle_column": 55, "nozzle_row": 144, "jet_direction": "up"}
    upright = analyse_frames(turned, **camera).fit()
    assert (upright.tilt, upright.a, upright.p) == pytest.approx((-10, 0.3, 1.8), rel=0.05)
    assert upright.release().flame.tip == pytest.approx([-0.417, 0, 2.364], abs=0.03)


def block():
    """A flame from column 15 to 54 and row 50 to 57, in three bands of temperature."""
    frame = np.full((80, 70), 300.0)
    frame[50:58, 15:25], frame[50:58, 25:45], frame[50:58, 45:55] = 900, 1250.5, 1700
    frame[5, 60] = 1000
    return frame


def test_sizes_and_zones():
    found = analyse_frames([block()], **CAMERA, smoothing=0)
    sizes = (found.lift_off, found.reach, found.elevation)
    assert sizes == pytest.approx((9.5 * 0.025, 49.5 * 0.025, 5.5 * 0.025))
    assert found.zones[53, [10, 20, 30, 50]].tolist() == [0, 1, 2, 3]
    assert found.frames["zone_2_area_m2"] == pytest.approx([160 * 0.025**2])


def save(path, frame):
    kind = path.suffix
    if kind == ".csv":
        np.savetxt(path, frame, "%.1f", ",")
    elif path.stem.startswith("counts"):
        Image.fromarray((frame * 10).astype(np.uint16)).save(path)
    elif path.stem.startswith("kelvin"):
        Image.fromarray(frame.astype(np.float32)).save(path)
    else:  # a blue flame
        picture = Image.fromarray((np.multiply.outer(frame > 800, [20, 40, 220])).astype(np.uint8))
        mode = {"palette": "P", "clear": "RGBA"}.get(path.stem.split("_")[0], "RGB")
        picture.convert(mode).save(path)


COUNTS = {"quantity": "temperature", "temperature_scale": 0.1}


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("grid_{}.csv", {}),
        ("video_{}.png", {}),
        ("palette_{}.png", {}),
        ("clear_{}.png", {}),
        ("video_{}.tif", {}),
        ("palette_{}.tif", {}),
        ("video_{}.bmp", {}),
        ("kelvin_{}.TIFF", {}),
        ("counts_{}.png", COUNTS),
        ("counts_{}.tif", COUNTS),
    ],
)
def test_each_kind_of_file_is_upright_and_in_order(tmp_path, name, options):
    for number in (9, 10, 11):
        save(tmp_path / name.format(number), np.roll(block(), number - 9, axis=1))
    for frames in (tmp_path, tmp_path / name.format(10), str(tmp_path / name.format("*"))):
        found = analyse_frames(frames, **CAMERA, smoothing=0, **options)
        assert found.frames["reach_m"] / 0.025 == pytest.approx([49.5, 50.5, 51.5])
        assert found.elevation == pytest.approx(5.5 * 0.025)


def test_the_pages_of_a_tiff_are_frames(tmp_path):
    first, second = (Image.fromarray(np.roll(block(), n, 1).astype(np.float32)) for n in (0, 2))
    first.save(tmp_path / "film.tif", save_all=True, append_images=[second])
    found = analyse_frames(tmp_path / "film.tif", **CAMERA, smoothing=0)
    assert found.frames["reach_m"] / 0.025 == pytest.approx([49.5, 51.5])
    assert found.elevation == pytest.approx(5.5 * 0.025)


@pytest.mark.parametrize("name", ["video_1.png", "video_1.tif", "video_1.jpg", "video_1.bmp"])
@pytest.mark.parametrize("share", [0, 0.1, 0.7])
def test_a_file_cut_short_is_refused(tmp_path, name, share):
    path = tmp_path / name
    save(path, np.random.default_rng(0).uniform(0, 1600, (80, 70)))
    path.write_bytes(path.read_bytes()[: int(share * path.stat().st_size)])
    with pytest.raises(jf.InputError, match=name):
        analyse_frames(path, **CAMERA)


@pytest.mark.parametrize(
    ("frames", "options", "message"),
    [
        ([block()], {"pixel_size": None}, "Set pixel_size"),
        ([block()], {"pixel": 1}, "Did you mean 'pixel_size'"),
        ([], {}, "no frames"),
        ("nowhere/*.png", {}, "no frames at"),
        ([block(), block()[1:]], {}, "Frame 1 has 79 rows"),
        ([block().astype(np.uint16)], {}, "16-bit"),
        ([block() * 10], {}, "TemperatureScale"),
        ([block() * np.nan], {}, "NaN"),
        ([block()], {"flame_temperature": 2000}, "No frame shows flame"),
    ],
)
def test_refusals(frames, options, message):
    with pytest.raises(jf.InputError, match=message):
        analyse_frames(frames, **{**CAMERA, **options})


@pytest.mark.parametrize(
    ("frames", "options", "message"),
    [
        ([block() - 273.15], {}, "may be in Celsius"),
        ([block()[:, :50]], {}, "cuts off the flame"),
        ([block(), np.full((80, 70), 300.0)], {}, "1 of 2 frames show no flame"),
        ([block()], {"nozzle_column": 40}, "behind the nozzle"),
    ],
)
def test_warnings(frames, options, message):
    with pytest.warns(jf.JetFireWarning, match=message):
        analyse_frames(frames, **{**CAMERA, **options})


def test_a_shape_that_is_no_flame_is_doubted():
    frame = block()
    frame[10:58, 15:20] = 1000
    with pytest.warns(jf.JetFireWarning, match="doubtful"):
        analyse_frames([frame], **CAMERA).fit()


def test_the_filters_give_values_that_jet_release_takes(tmp_path):
    for index, frame in enumerate(noisy_frames(40)):
        save(tmp_path / f"kelvin_{index}.tif", frame)
    picture, sizes, fit = FlameVideo(frames=str(tmp_path), **CAMERA).apply()
    assert len(rows(sizes)) == 40
    image = picture.GetBlock(0)
    tip = image.FindPoint(2.4, 0, 0.025 * 2.4**3)
    assert on_points(image, "flame_occurrence_probability")[tip] == pytest.approx(0.5, abs=0.1)
    row = rows(fit)[0]
    assert rows(FlameShapeFit(**CAMERA).apply(picture)[1])[0] == pytest.approx(row)
    release = JetRelease(flame_model="given")
    for name in row:
        if hasattr(release, f"Set{name}"):
            getattr(release, f"Set{name}")(row[name])
    assert meshes.coordinates(release.apply())[-1] == pytest.approx([2.4, 0, 0.346], abs=0.03)


def test_the_example_recovers_its_own_flame(tmp_path, root):
    command = [sys.executable, root / "examples" / "flame_video.py", tmp_path]
    printed = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    pairs = re.findall(r"drawn +([\d.]+) +fitted +([\d.]+)", printed)
    assert len(pairs) == 6
    for drawn, fitted in pairs:
        assert float(fitted) == pytest.approx(float(drawn), rel=0.05)
