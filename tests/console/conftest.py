import pytest
import tomlkit

from ventlog.demo.plans import demo_plan


@pytest.fixture
def known_response_times():
    """The oxidizer's plan, with the checks that only take time left out."""
    document = tomlkit.parse(demo_plan("oxidizer"))
    for name in ("inlet_thc", "outlet_thc", "outlet_o2"):
        document["channels"][name]["response_time_s"] = 20
    return tomlkit.dumps(document)
