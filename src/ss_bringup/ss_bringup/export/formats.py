"""Choosing the export."""

from pathlib import Path

from ss_bringup.export import bvh, c3d_motion, opensim
from ss_bringup.export.motion import Motion
from ss_core.storage.files import cannot_write, refuse_overwrite
from ss_viz.report.figures import export_figures
from ss_viz.report.session import session_page
from ss_viz.report.study import TABLE, study_page


def export(folder: Path, kind: str, out: Path, *, positive_knee: bool = False, overwrite: bool = False) -> list[str]:
    """Gives lines that tell the user what was written."""
    if kind == "opensim":
        return opensim.export(folder, out, positive_knee=positive_knee, overwrite=overwrite)
    if kind == "figures":
        page = study_page(folder) if (folder / TABLE).is_file() else session_page(folder)
        return [f"Wrote {len(export_figures(page, out, overwrite))} files to {out}."]
    path, write = (out / bvh.FILE, bvh.write_bvh) if kind == "bvh" else (out / c3d_motion.FILE, c3d_motion.write_c3d)
    refuse_overwrite(path, overwrite)
    motion = Motion.of(folder)
    try:
        out.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise cannot_write(out, error) from error
    notes = write(motion, path)
    return [f"Wrote {path}: {len(motion.hips_m)} samples at {motion.rate_hz:g} Hz.", *motion.notes(), *notes]
