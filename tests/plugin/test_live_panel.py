"""Jet Release's readouts and the list of fuels, in scripts and in the real window."""

import re

import pytest

from tests.plugin.test_gui import FIELDS, PANEL, WINDOW, act, choose, shown

METHANE = 802.3 / 16.043  # net heat of combustion, MJ/kg


def numbers(text):
    return [float(number) for number in re.findall(r"\d[\d.]*", text)]


def test_the_readouts_follow_each_run_and_go_blank_after_an_error(paraview):
    found = paraview.launch(
        "pvpython",
        paraview.script(
            """
            leak = JetRelease(MassFlow=2, FlameModel="given", FlameLength=15)
            def read(name, *time):
                leak.UpdatePipeline(*time)
                answer(**{name: [leak.Flow, leak.Power, leak.Flame]})
            answer(new=leak.Flow)
            read("given")
            leak.Temperature = 15
            read("failed")
            leak.Temperature, leak.MassFlow = 288, 0
            read("shape")
            leak = JetRelease(Pressure=60e5, Volume=10)
            read("start", 0)
            read("later", 100)
            read("over", 1e5)
            """
        ),
    ).answers
    assert (found["new"], found["failed"]) == ("", ["", "", ""])
    assert found["given"] == ["2 kg/s", f"{2 * METHANE:.0f} MW", "15 m long"]
    assert found["shape"] == ["not given", "not given", "15 m long"]
    assert found["over"] == ["0 kg/s at 100000 s", "0 MW", "0 m long"]
    (flow, time), (power,), (length, low, high) = map(numbers, found["later"])
    assert time == 100 and flow < 0.6 * numbers(found["start"][0])[0]
    assert power == pytest.approx(flow * METHANE, rel=0.01) and low < length < high


def test_fuel_keeps_any_text_through_a_state_and_the_list_never_contradicts_it(paraview):
    found = paraview.run(
        """
        from paraview import smstate
        for name, fuel in dict(alias="C2H4", mixture="C1 90, C2 10", listed="propane").items():
            JetRelease(registrationName=name, Fuel=fuel)
        JetRelease(registrationName="chosen", FuelList="hydrogen")
        changed = JetRelease(registrationName="changed")
        changed.FuelList = "butane"
        answer(filled=changed.GetClientSideObject().GetFuel())
        changed.Fuel = "methane"
        answer(trace=smstate.get_state(), cfd=CFDFlammability(Input=Wavelet()).FuelList.Available)
        SaveState("fuels.pvsm")
        for source in list(GetSources().values())[::-1]:
            Delete(source)
        LoadState("fuels.pvsm")
        answer(fuels={name: one.GetClientSideObject().GetFuel()
                      for (name, _), one in GetSources().items() if name.islower()})
        """
    )
    assert found["filled"] == "butane"
    assert found["fuels"] == {
        "alias": "C2H4",
        "mixture": "C1 90, C2 10",
        "listed": "propane",
        "chosen": "hydrogen",
        "changed": "methane",
    }
    assert "'hydrogen'" in found["trace"] and "FuelList" not in found["trace"]
    assert {"auto", "ethylene", "lpg"} < set(found["cfd"])
    assert not {"custom", "nitrogen"} & set(found["cfd"])


def reads(widget, text, name="text"):
    return f'<pqcheck object="{FIELDS}/{widget}" property="{name}" arguments="{text}"/>'


@pytest.mark.slow
def test_the_window_fills_fuel_from_the_list_and_shows_the_result(paraview, tmp_path):
    apply = act(f"{PANEL}/Accept", "activate")

    def pick(fuel):
        return act(f"{FIELDS}/FuelList/ComboBox", "activated", fuel)

    def type_in(widget, text):
        return act(f"{FIELDS}/{widget}", "set_string", text)

    def fuel_is(typed, listed):
        return reads("Fuel/Fuel", typed) + reads("FuelList/ComboBox", listed, "currentText")

    events = [
        choose("menuSources", "JetRelease"),
        fuel_is("methane", "methane"),
        pick("custom"),
        shown("MolarMass", True),
        pick("hydrogen"),
        type_in("MassFlow/DoubleLineEdit0", "2"),
        apply,
        fuel_is("hydrogen", "hydrogen"),
        reads("Flow/Flow", "2 kg/s"),
        reads("Power/Power", "240 MW"),  # 120 MJ/kg
        pick("propane"),
        act(f"{PANEL}/Reset", "activate"),
        fuel_is("hydrogen", "hydrogen"),
        type_in("Fuel/Fuel", "CH4 100"),
        apply,
        fuel_is("CH4 100", "as typed"),
        reads("Power/Power", "100 MW"),
        act(f"{WINDOW}/menubar", "activate", "menu_Edit"),
        act(f"{WINDOW}/menubar/menu_Edit", "activate", "actionEditUndo"),
        fuel_is("hydrogen", "hydrogen"),
        reads("Power/Power", "240 MW"),
        type_in("Fuel/Fuel", "no such gas"),
        apply,
        reads("Power/Power", ""),
        pick("methane"),
        apply,
        reads("Power/Power", "100 MW"),
    ]
    (tmp_path / "events.xml").write_text(f"<pqevents>{''.join(events)}</pqevents>")
    arguments = ["--dr", f"--test-script={tmp_path / 'events.xml'}", "--exit"]
    done = paraview.launch("paraview", *arguments, screen=True, timeout=240)
    assert done.returncode == 0, done.stdout + done.stderr


@pytest.mark.slow
def test_python_in_the_window_works_in_the_windows_own_session(paraview, tmp_path):
    script = """
        import os
        with open("sessions.txt", "w") as file:
            print(len(servermanager.Connections), JetRelease().Fuel, file=file)
        os._exit(0)
    """
    done = paraview.launch("paraview", "--dr", f"--script={paraview.script(script)}", screen=True)
    assert (tmp_path / "sessions.txt").read_text().split() == ["1", "methane"], done.stderr
