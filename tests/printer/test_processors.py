from dataclasses import replace

from psdriver.printer.processors import processor_of
from psdriver.printer.profiles import profile, profile_names


def test_every_real_model_has_a_processor():
    unknown = [name for name in profile_names() if not processor_of(profile(name)).is_known]
    assert unknown == ["generic-level2", "generic-level3"]


def test_a_model_is_known_by_its_product_however_that_is_spelled():
    printer = replace(profile("generic-level2"), product="(HP LaserJet 6P)")
    assert processor_of(printer).is_known
    assert not processor_of(printer).has_network_port


def test_an_unknown_printer_counts_as_fast():
    assert processor_of(profile("generic-level3")).is_fast
    assert not processor_of(profile("laserwriter-iig")).is_fast
