"""An rclpy node that reacts to a kick. It ends after the first.

shorts demo &
python examples/kick_listener.py
"""

import rclpy
from rclpy.task import Future
from ss_msgs.msg import Event


def on_event(event: Event) -> None:
    if event.kind in ("shot", "pass") and not kicked.done():
        measures = {measure.name: measure.value for measure in event.measures}
        speed = measures.get("peak_shank_deg_s", float("nan"))
        print(f"A {event.kind} at {event.time_s:.1f} s, side {event.side}, with the shank at {speed:.0f}°/s")
        kicked.set_result(event)


rclpy.init()
node, kicked = rclpy.create_node("kick_listener"), Future()
node.create_subscription(Event, "/athlete/events", on_event, 10)
rclpy.spin_until_future_complete(node, kicked)
rclpy.shutdown()
