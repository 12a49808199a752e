"""A ParaView state that opens a study's files. It needs no plugin."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element, ElementTree, SubElement, indent

from pv_jetfire.plugin import scales
from pv_jetfire.study.report.chapters import SERIES, XML_KINDS, Chapter, Layer

_VERSION = "5.11.0"  # the oldest that we run on; later ones convert it
_EVERYWHERE, _DATA_SERVER, _CLIENT_AND_RENDERER = "21", "1", "20"
_CLIENT = "16"
_SNAP_TO_TIME_STEPS = 2
_BLACK, _GREY, _WHITE = (0, 0, 0), (0.78, 0.8, 0.82), (1, 1, 1)


class _State:
    def __init__(self) -> None:
        self.root = Element("ServerManagerState", version=_VERSION)
        self.collections: dict[str, Element] = {}
        self.tables: dict[scales.Bands, Element] = {}

    def add(self, group: str, kind: str, name: str, collection: str = "", **values: Any) -> Element:
        """A value is a proxy, a number or text, or a list of any of these."""
        number = str(1000 + len(self.root))
        servers = {"sources": _DATA_SERVER, "misc": _CLIENT_AND_RENDERER}.get(group, _EVERYWHERE)
        proxy = SubElement(self.root, "Proxy", group=group, type=kind, id=number, servers=servers)
        for key, value in values.items():
            items = value if isinstance(value, (list, tuple)) else [value]
            element = SubElement(proxy, "Property", name=key, id=f"{number}.{key}")
            element.set("number_of_elements", str(len(items)))
            for index, item in enumerate(items):
                if isinstance(item, Element):
                    SubElement(element, "Proxy", value=item.attrib["id"], output_port="0")
                else:
                    SubElement(element, "Element", index=str(index), value=str(item))
        listed = Element("ProxyCollection", name=collection or group)
        listed = self.collections.setdefault(collection or group, listed)
        SubElement(listed, "Item", id=number, name=name)
        return proxy

    def colours(self, layer: Layer) -> Any:
        """ParaView finds an array's table by name, so the first levels asked for get that name."""
        if not layer.array:
            return []
        array, bands = layer.array, layer.bands
        if bands in self.tables:
            return self.tables[bands]
        others = sum(known.title == bands.title for known in self.tables)
        name = f"{array}_{others + 1}" if others else array
        opacity = self.add("piecewise_functions", "PiecewiseFunction", f"{name}.PiecewiseFunction")
        self.tables[bands] = self.add(
            "lookup_tables",
            "PVLookupTable",
            f"{name}.PVLookupTable",
            RGBPoints=bands.rgb_points(),
            UseLogScale=int(bands.logarithmic),
            Annotations=[item for pair in zip(bands.levels, bands.labels) for item in pair],
            ColorSpace=0,
            NumberOfTableValues=scales.TABLE_SIZE,
            AutomaticRescaleRangeMode=-1,
            ScalarRangeInitialized=1,
            NanColor=scales.NO_VALUE,
            ScalarOpacityFunction=opacity,
        )
        return self.tables[bands]

    def legend(self, bands: scales.Bands, place: int, shown: bool) -> Element:
        """Its only ticks are its table's annotations, which need no format for numbers."""
        return self.add(
            "representations",
            "ScalarBarWidgetRepresentation",
            f"ScalarBar{list(self.tables).index(bands) + 1}",
            "scalar_bars",
            LookupTable=self.tables[bands],
            Title=bands.title,
            ComponentTitle="",
            TitleColor=_BLACK,
            LabelColor=_BLACK,
            LabelFontSize=11,
            AutoOrient=0,
            Orientation=0,
            WindowLocation=0,
            Position=(0.04 + 0.64 * place, 0.05),
            ScalarBarLength=0.28 if place else 0.58,
            AddRangeLabels=0,
            DrawTickLabels=0,
            DrawTickMarks=0,
            DrawAnnotations=1,
            Enabled=int(shown),
            Visibility=int(shown),
        )

    def display(self, source: Element, layer: Layer, shown: bool) -> Element:
        return self.add(
            "representations",
            "GeometryRepresentation",
            f"{layer.file}.Representation",
            Input=source,
            Representation="Surface",
            ColorArrayName=("", "", "", 0, layer.array),
            LookupTable=self.colours(layer),
            Opacity=layer.opacity,
            AmbientColor=_WHITE if layer.array else _GREY,
            DiffuseColor=_WHITE if layer.array else _GREY,
            Ambient=0.35,
            Diffuse=0.7,
            Visibility=int(shown),
        )

    def clock(self, shown: bool) -> Element:
        """The time, as text in a corner of the view."""
        source = self.add("sources", "TimeToTextConvertorSource", "Time", Format="{time:.1f} s")
        return self.add(
            "representations",
            "TextSourceRepresentation",
            "Time.Representation",
            Input=source,
            Color=_BLACK,
            FontSize=24,
            Visibility=int(shown),
        )

    def animation(self, view: Element, series: Sequence[Element], end: float) -> None:
        """What Play needs in order to step through the series' times, up to `end`, s."""
        keeper = self.add(
            "misc", "TimeKeeper", "TimeKeeper1", "timekeeper", TimeSources=series, Views=view
        )
        cue = self.add(
            "animation",
            "TimeAnimationCue",
            "TimeAnimationCue1",
            AnimatedProxy=keeper,
            AnimatedPropertyName="Time",
            UseAnimationTime=1,
        )
        scene = self.add(
            "animation",
            "AnimationScene",
            "AnimationScene1",
            Cues=cue,
            TimeKeeper=keeper,
            ViewModules=view,
            PlayMode=_SNAP_TO_TIME_STEPS,
            StartTime=0,
            EndTime=end,
        )
        for proxy in (keeper, cue, scene):
            proxy.set("servers", _CLIENT)


def write_state(path: Path, chapters: Sequence[Chapter], results: Path) -> None:
    """`results` is where the chapters' files will be. The first chapter is the one in view."""
    state, displays, first = _State(), [], chapters[0]
    series: list[Element] = []
    for chapter in chapters:
        for layer in chapter.layers:
            state.colours(layer)
            file = results / layer.file
            reader = "PVDReader" if file.suffix == SERIES else f"XML{XML_KINDS[file.suffix]}Reader"
            source = state.add("sources", reader, file.stem, FileName=str(file))
            series += [source] * (file.suffix == SERIES)
            seen = next((one for one in first.shown if one.file == layer.file), None)
            if seen or layer.opacity < 1:  # ParaView's own choice serves the rest
                displays.append(state.display(source, seen or layer, bool(seen)))
        for table in chapter.tables:
            file = results / table.file
            state.add("sources", "CSVReader", file.name, FileName=str(file))
    shown = list(dict.fromkeys(layer.bands for layer in first.shown if layer.array))
    displays += [state.legend(bands, place, True) for place, bands in enumerate(shown)]
    displays += [state.legend(bands, 1, False) for bands in state.tables if bands not in shown]
    if series:
        displays.append(state.clock(shown=bool(first.times)))
    assert first.camera is not None
    view = state.add(
        "views",
        "RenderView",
        "RenderView1",
        Representations=displays,
        ViewSize=(1400, 800),
        UseColorPaletteForBackground=0,
        Background=(1, 1, 1),
        OrientationAxesVisibility=0,
        DepthPeeling=0,  # under Mesa, it drops the inner zones from some frames
        CameraPosition=first.camera.position,
        CameraFocalPoint=first.camera.focus,
        CenterOfRotation=first.camera.focus,
        CameraViewUp=first.camera.up,
    )
    if series:
        state.animation(view, series, max(time for one in chapters for time in one.times))
    layout = state.add("misc", "ViewLayout", "Study", "layouts")
    cells = SubElement(layout, "Layout", number_of_elements="1")
    SubElement(cells, "Item", direction="0", fraction="0.5", view=view.attrib["id"])
    state.root.extend(state.collections.values())
    document = Element("ParaView")
    document.append(state.root)
    indent(document)
    ElementTree(document).write(path, encoding="utf-8")
