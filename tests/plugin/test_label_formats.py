import pytest

from pv_jetfire.plugin.window.label_formats import in_braces


@pytest.mark.parametrize(
    "printf", ["%g", "%-#6.3g", "%-#6.1e", "%+08.2f", "%-08.2f", "% .0f %%", "%#-7.2G kW/m2"]
)
def test_a_converted_format_writes_what_printf_would(printf):
    for number in (4.73, -0.001, 12500.0):
        assert in_braces(printf).format(number) == printf % number


def test_a_format_in_braces_is_left_alone():
    assert in_braces("{:.0f} % f") == "{:.0f} % f"
