"""What a Lanelet2 map holds that bears on safety, and is not heeded."""

from collections import defaultdict
from xml.etree.ElementTree import Element

from bphto_planner.formats.lanelet2.borders import tag_of
from bphto_planner.formats.lanelet2.rules import SIGNS

ONLY_BY_REFERENCE = ("traffic_light", "traffic_sign", "all_way_stop", "speed_limit")
# Regulatory elements that are read, or that ask nothing of a car on its way.
HEEDED = ("right_of_way", "crosswalk", "no_stopping_area", "no_parking_area", "road_marking")


def omissions(root: Element) -> dict[str, list[str]]:
    """The ids of each kind of thing that is left out."""
    kept = [one for one in root if one.get("action") != "delete"]
    members = [member for one in kept for member in one.findall("member")]
    referred = {(one.get("type"), one.get("ref")) for one in members}
    found = defaultdict(list)
    for element in kept:
        name = element.get("id", "")
        kind, subtype = tag_of(element, "type"), tag_of(element, "subtype")
        is_loose = (element.tag, name) not in referred
        if element.tag == "relation" and kind == "regulatory_element":
            if subtype in ONLY_BY_REFERENCE and is_loose:
                found[f"{subtype} elements that no lanelet refers to"].append(name)
            elif subtype not in (*ONLY_BY_REFERENCE, *HEEDED):
                found[f"regulatory elements of subtype {subtype}"].append(name)
        elif element.tag == "way" and is_loose and (kind == "traffic_light" or subtype in SIGNS):
            found[f"{kind} ways that no regulatory element refers to"].append(name)
    return found
