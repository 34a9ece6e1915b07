"""Who else publishes on a node's output."""

from typing import Any, NamedTuple

from rclpy.node import Node


class Peer(NamedTuple):
    name: str
    inputs: list[str]
    """The other topics of the same type that it subscribes to."""

    @property
    def is_mux(self) -> bool:
        return bool(self.inputs) or "mux" in self.name.rpartition("/")[2]


def other_publishers(node: Node, publisher: Any) -> list[Peer]:
    topic, peers = publisher.topic_name, []
    others = {
        (one.node_name, one.node_namespace): one.topic_type
        for one in node.get_publishers_info_by_topic(topic)
    }
    known = set(node.get_node_names_and_namespaces()) - {(node.get_name(), node.get_namespace())}
    for name, namespace in sorted(known.intersection(others)):
        try:
            heard = node.get_subscriber_names_and_types_by_node(name, namespace)
        except RuntimeError:  # it has just ended
            continue
        inputs = [one for one, kinds in heard if others[name, namespace] in kinds and one != topic]
        peers.append(Peer(f"{namespace.rstrip('/')}/{name}", sorted(inputs)))
    return peers
