"""A node's standing notices as a message for `/diagnostics`."""

from builtin_interfaces.msg import Time
from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from std_msgs.msg import Header

from ss_core.records.notice import Notice
from ss_core.ros.outlet import Outlet

LEVELS = {"ok": DiagnosticStatus.OK, "warn": DiagnosticStatus.WARN, "error": DiagnosticStatus.ERROR}


def diagnostics(role: str, outlets: dict[str, Outlet], stamp: Time) -> DiagnosticArray:
    statuses = [
        DiagnosticStatus(
            level=LEVELS[notice.level],
            name=f"{space}/{notice.key}",
            message=notice.text,
            hardware_id=space,
            values=[KeyValue(key=key, value=f"{value:.6g}") for key, value in notice.measures.items()],
        )
        for space, outlet in outlets.items()
        for notice in (Notice(role, "ok", "running" if outlet.time_s else "waiting for data"), *outlet.notices.values())
    ]
    return DiagnosticArray(header=Header(stamp=stamp), status=statuses)
