"""An algorithm's declarations as ParaView's server-manager XML."""

from __future__ import annotations

import inspect
from collections.abc import Iterator
from typing import Any
from xml.etree.ElementTree import Element, SubElement, tostring

from pv_jetfire import parameters as kinds
from pv_jetfire.filters.pipeline.base import Algorithm
from pv_jetfire.parameters import Parameter
from pv_jetfire.physics.source.fuels import FuelParameter
from pv_jetfire.plugin.exit_code import OUTCOME

MENU = "Jet Fire"
FUEL_LIST, FUEL_PROMPT = "FuelList", "as typed"
_PLACE = "Place"  # the group that becomes the 3D widget
# A source gives its widget no bounds, so the widget would shrink to one unit and draw that box.
_WIDGET_OFF = ("ConstrainMaximumSizeToWidgetBounds", "DrawOutline", "DrawIntersectionEdges")
_WIDGET = {**dict.fromkeys(_WIDGET_OFF, 0), "RadiusMultiplier": 0.2}  # at 1 it fills the view
_TEXT = "StringVectorProperty"
_DOUBLE = "DoubleVectorProperty"


def description(algorithm: type[Algorithm]) -> str:
    return " ".join(inspect.cleandoc(algorithm.__doc__ or "").split())


def tooltip(parameter: Parameter) -> str:
    text = parameter.help
    if parameter.unit:
        text += f" In {parameter.unit}."
    if parameter.default is None and isinstance(parameter, kinds.Number):
        text += " 0 means not given."
    if isinstance(parameter, kinds.Choice) and parameter.otherwise:
        text += f" Type {parameter.allowed}."
    return text


def _words(value: Any) -> str:
    if isinstance(value, tuple):
        return " ".join(map(_words, value))
    return str(int(value) if isinstance(value, bool) else value)


def _property(parameter: Parameter, by_name: dict[str, Parameter]) -> Element:
    name = parameter.script_name
    element = Element(_TEXT, name=name, label=parameter.label, command=f"Set{name}")
    default, count, hints = parameter.default, 1, Element("Hints")
    if isinstance(parameter, kinds.Numbers):
        element.tag, count = _DOUBLE, len(default)
        element.attrib.update(command=f"Add{name}", clean_command=f"Clear{name}")
        element.attrib.update(repeat_command="1", number_of_elements_per_command="1")
    elif isinstance(parameter, kinds.Number):
        whole = isinstance(parameter, kinds.Integer)
        element.tag, default = "IntVectorProperty" if whole else _DOUBLE, default or 0
    elif isinstance(parameter, kinds.Vector):
        element.tag, count = _DOUBLE, 3
    elif isinstance(parameter, kinds.Switch):
        element.tag = "IntVectorProperty"
        SubElement(element, "BooleanDomain", name="bool")
    elif isinstance(parameter, kinds.Choice) and not parameter.otherwise:
        domain = SubElement(element, "StringListDomain", name="list")
        for choice in parameter.choices:
            SubElement(domain, "String", value=choice)
    elif isinstance(parameter, kinds.FilePath):
        SubElement(element, "FileListDomain", name="files")
        extensions = " ".join(parameter.extensions)
        SubElement(hints, "FileChooser", extensions=extensions, file_description=parameter.label)
    elif isinstance(parameter, kinds.ArrayName):
        default, count = f"0;0;0;0;{default or ''}", 5
        element.attrib.update(element_types="0 0 0 0 2", default_values_delimiter=";")
        domain = SubElement(element, "ArrayListDomain", name="array_list", none_string="None")
        domain.set("attribute_type", "Scalars")
        SubElement(
            SubElement(domain, "RequiredProperties"),
            "Property",
            name=parameter.port,
            function="Input",
        )
        SubElement(hints, "NoDefault")  # or ParaView would pick the first array by itself
    element.set("number_of_elements", str(count))
    if count:
        element.set("default_values", _words("" if default is None else default))
    if parameter.advanced:
        element.set("panel_visibility", "advanced")
    SubElement(element, "Documentation").text = tooltip(parameter)
    hints.extend(_visibility(parameter, by_name))
    element.append(hints)
    return element


def _readout(readout: Parameter) -> Element:
    name = readout.script_name
    element = Element(_TEXT, name=name, label=readout.label, command=f"Get{name}")
    element.attrib.update(information_only="1", panel_visibility="default")
    element.attrib.update(number_of_elements="1", default_values="")
    SubElement(element, "Documentation").text = readout.help
    SubElement(SubElement(element, "Hints"), "PlaceholderText").text = "no result"
    return element


def _fuel_list(fuel: FuelParameter) -> Element:
    """ParaView's lists cannot be typed in, and replace a value that they lack with their first.

    So Fuel stays text, and this list only fills it in. It is hidden until `live_panel` drives it.
    """
    element = Element(_TEXT, name=FUEL_LIST, label="Fuel List", panel_visibility="never")
    element.attrib.update(number_of_elements="1", default_values=FUEL_PROMPT)
    domain = SubElement(element, "StringListDomain", name="list")
    domain.extend(Element("String", value=name) for name in (FUEL_PROMPT, *fuel.listed))
    SubElement(
        element, "Documentation"
    ).text = "Puts the chosen name in Fuel, which is what counts."
    return element


def _visibility(parameter: Parameter, by_name: dict[str, Parameter]) -> Iterator[Element]:
    for name, value in zip(parameter.shown_when[::2], parameter.shown_when[1::2]):
        yield _shown_if(by_name[name].script_name, _words(value))


def _shown_if(name: str, value: str) -> Element:
    condition = {"property": name, "value": value}
    return Element("PropertyWidgetDecorator", condition, type="GenericDecorator", mode="visibility")


def _group(heading: str, members: list[Parameter]) -> Iterator[Element]:
    """Labels are names in scripts, so the units go in the heading."""
    by_unit: dict[str, list[str]] = {}
    for parameter in members:
        if parameter.unit and parameter.unit not in (other.label for other in members):
            by_unit.setdefault(parameter.unit, []).append(parameter.label)
    units = "; ".join(f"{', '.join(labels)} in {unit}" for unit, labels in by_unit.items())
    note = f'<br><span style="font-weight: normal"><i>{units}</i></span>' if units else ""
    group = Element("PropertyGroup", label=heading + note)
    for parameter in members:
        if isinstance(parameter, FuelParameter):
            SubElement(group, "Property", name=FUEL_LIST)
        SubElement(group, "Property", name=parameter.script_name)
    if heading == _PLACE:
        group.set("panel_widget", "InteractivePlane")
        for member, function in zip(group, ("Origin", "Normal")):
            member.set("function", function)
        for name, value in _WIDGET.items():
            SubElement(group, "Property", name=name, function=name)
            yield Element(
                _DOUBLE if isinstance(value, float) else "IntVectorProperty", name=name,
                number_of_elements="1", default_values=str(value), is_internal="1",
                panel_visibility="never",
            )  # fmt: skip
    yield group


def _ports(algorithm: type[Algorithm]) -> Iterator[Element]:
    for index, port in enumerate(algorithm.inputs):
        # ParaView's menus feed the selected source to the property that is named Input.
        name = "Input" if index == 0 else port.name
        element = Element("InputProperty", name=name, label=port.name)
        element.attrib.update(command="SetInputConnection", port_index=str(index))
        groups = SubElement(element, "ProxyGroupDomain", name="groups")
        groups.extend(Element("Group", name=group) for group in ("sources", "filters"))
        types = SubElement(element, "DataTypeDomain", name="input_type")
        SubElement(types, "DataType", value="vtkDataObject")
        if port.optional:
            SubElement(SubElement(element, "Hints"), "Optional")
        SubElement(element, "Documentation").text = port.help
        yield element
    if len(algorithm.outputs) > 1:
        for index, output in enumerate(algorithm.outputs):
            yield Element("OutputPort", name=output.name, index=str(index))


def _hide_replaced(algorithm: type[Algorithm], elements: list[Element]) -> None:
    """The fields, and the 3D widget, of parameters that a connected port replaces."""
    for port in algorithm.inputs:
        names = {one.script_name for one in algorithm.parameters if one.name in port.replaces}
        names |= {FUEL_LIST} if "Fuel" in names else set()
        for element in elements:
            field = element[0] if element.get("panel_widget") and len(element) else element
            if field.get("name") in names and field.tag != "InputProperty":
                hints = element.find("Hints")
                hints = SubElement(element, "Hints") if hints is None else hints
                hints.append(_shown_if(port.name, "null"))


def _time_steps() -> Element:
    """Where the animation's controls look for a source's times."""
    element = Element(_DOUBLE, name="TimestepValues", information_only="1", repeatable="1")
    SubElement(element, "TimeStepsInformationHelper")
    SubElement(element, "Documentation").text = "The times that it offers, in s."
    return element


def _outcome() -> Element:
    element = Element(_TEXT, name=OUTCOME, command=f"Get{OUTCOME}", information_only="1")
    element.attrib.update(number_of_elements="1", default_values="", panel_visibility="never")
    return element


def proxy_contents(algorithm: type[Algorithm]) -> str:
    """Everything inside the proxy's element. Groups follow their properties, or are dropped."""
    by_name = {parameter.name: parameter for parameter in algorithm.parameters}
    groups: dict[str, list[Parameter]] = {}
    for parameter in (*algorithm.readouts, *algorithm.parameters):
        heading = parameter.group or algorithm.label
        if isinstance(parameter, kinds.Numbers):  # ParaView gives a list no label of its own
            meaning = getattr(parameter, "when_empty", "the usual ones")
            heading = parameter.label + ("" if parameter.default else f" (empty for {meaning})")
        groups.setdefault(heading, []).append(parameter)
    text = description(algorithm)
    documentation = Element("Documentation", short_help=text, long_help=text)
    documentation.text = text
    hints = Element("Hints")
    SubElement(hints, "ShowInMenu", category=MENU)
    for index, output in enumerate(algorithm.outputs):
        if output.data_type == "vtkTable" or not output.opens_a_view:
            view = "SpreadSheetView" if output.opens_a_view else "None"
            SubElement(hints, "View", type=view, port=str(index))
    if algorithm.inputs and algorithm.inputs[0].name == "Release":
        SubElement(hints, "Visibility", replace_input="0")
    elements = [documentation, *_ports(algorithm), _outcome()]
    if kind := getattr(algorithm, "opens", None):  # a reader, for File > Open
        endings = getattr(by_name["file_name"], "extensions", ())
        extensions = " ".join(getattr(algorithm, "opened_endings", endings))
        SubElement(hints, "ReaderFactory", extensions=extensions, file_description=kind)
    if getattr(algorithm, "has_times", bool(kind)):
        elements.append(_time_steps())
    for member in (member for members in groups.values() for member in members):
        if isinstance(member, FuelParameter):
            elements.append(_fuel_list(member))
        shown_only = member in algorithm.readouts
        elements.append(_readout(member) if shown_only else _property(member, by_name))
    elements += [element for group in groups.items() for element in _group(*group)]
    _hide_replaced(algorithm, elements)
    return "\n".join(tostring(element, encoding="unicode") for element in [*elements, hints])
