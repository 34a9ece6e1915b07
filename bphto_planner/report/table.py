"""A run's metrics as text for the terminal."""

from bphto_planner.sim import Metrics


def metrics_table(m: Metrics) -> str:
    """Two aligned columns, safety first."""
    struck = f", {m.struck} struck" if m.struck else ""
    pace = "" if m.pace is None else f", {m.pace:.2f} x the human's"
    time_left = m.min_time_to_collision
    rows = {
        "driven": f"{m.distance:.0f} m in {m.duration:.1f} s",
        "collisions": f"{m.collisions} at fault{struck}",
        "left the road": "YES" if m.off_road else "no",
        "red lights run": str(m.red_lights_run),
        "smallest gap": "no other cars" if m.min_gap is None else f"{m.min_gap:.2f} m",
        "least TTC": "never closing" if time_left is None else f"{time_left:.1f} s",
        "speed": f"mean {m.mean_speed:.2f} m/s{pace}, max {m.max_speed:.2f}",
        "jerk": f"mean {m.jerk_mean:.2f} m/s^3, max {m.jerk_max:.2f}",
        "lane switches": f"{m.lane_switches} ({m.lane_switch_rate:.2f} %), {m.reversals} reversed",
        "plans": ", ".join(f"{count} {name}" for name, count in m.status_counts.items() if count),
        "cycle time": f"median {m.cycle_ms_median:.2f} ms, p99 {m.cycle_ms_p99:.2f}",
    }
    return "\n".join(f"  {label:<16}{value}" for label, value in rows.items())


def result_in_words(m: Metrics) -> str:
    """One sentence, for the end of a drive."""
    faults = {
        "COLLISIONS at fault": m.collisions,
        "times struck": m.struck,
        "RED LIGHTS run": m.red_lights_run,
    }
    parts = [f"{count} {what}" for what, count in faults.items() if count] or ["no contact"]
    parts += ["LEFT THE ROAD"] * m.off_road
    parts += [f"mean speed {m.mean_speed:.1f} m/s", f"mean jerk {m.jerk_mean:.2f} m/s³"]
    if m.min_gap is not None:
        parts.append(f"least gap {m.min_gap:.2f} m")
    return f"The drive is over: {m.distance:.0f} m in {m.duration:.0f} s, {', '.join(parts)}."
