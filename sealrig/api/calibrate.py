"""Zeroes channels, or calibrates one at several points."""

from collections.abc import Callable, Iterable
from pathlib import Path

from daq.errors import InputError, located
from daq.rig.rig_file import load_rig
from sealrig.jobs.arguments import FilePath
from sealrig.recorder import sensor_calibration
from sealrig.recorder.sensor_calibration import ChannelCalibration


def calibrate(
    rig: FilePath,
    *,
    channels: str | Iterable[str] = (),
    zero: bool = False,
    points: Iterable[str] = (),
    apply_reference: Callable[[str], None] | None = None,
    force: bool = False,
) -> list[ChannelCalibration]:
    """Zero channels, or calibrate one at several points, and save the result in the rig file.

    Give either `zero`, or one channel and its `points`. No output of the bench is driven.

    Parameters
    ----------
    rig : str or path
        The rig file. It gets the new gain and offset and today's date, and keeps its comments.
        The points and the replaced values are added to `<rig>.calibrations.jsonl` beside it.
    channels : str or list of str, optional
        Channels of the rig file, such as "p1". By default, `zero` takes p1, p2 and load.
    zero : bool, default False
        Take the present readings as zero. Vent and unload the bench first.
    points : list of str, optional
        Two or more references, each with its unit. In "4.02=100 bar", 4.02 is the raw signal in
        the source's own unit. For a bare "100 bar", the raw signal is measured.
        Pressures are gauge pressures.
    apply_reference : function, optional
        Needed for points that are measured. It is called with each reference, such as "100 bar",
        and must return once the sensor is under that reference.
    force : bool, default False
        Keep a result that looks wrong: a zero error of over 5 % of the sensor's range, an
        unsteady zero, or a residual of over 2 % of the span of the references.

    Returns
    -------
    list of ChannelCalibration
        One for each channel that was zeroed or calibrated.

    Raises
    ------
    InputError
        If an argument or the rig file is invalid, the source cannot be read, the result looks
        wrong, or the rig file is part of a recording. The rig file is then left as it was.

    Notes
    -----
    Each reading is the mean of a second of samples. The gain and the offset are those of the
    least-squares straight line through the points.
    """
    roles = [channels] if isinstance(channels, str) else list(channels)
    point_texts = [points] if isinstance(points, str) else list(points)
    zeroing = zero and not point_texts
    by_points = not zero and point_texts and len(roles) == 1
    if not (zeroing or by_points):
        raise InputError("give either --zero, or one --channel with two or more --point.")
    rig_file = Path(rig)
    bench = load_rig(rig_file)
    with located(rig_file):
        if zeroing:
            calibrations = sensor_calibration.measure_zeros(bench, roles, force)
        else:
            calibrations = [
                sensor_calibration.fit_points(bench, roles[0], point_texts, apply_reference, force)
            ]
        sensor_calibration.save(rig_file, bench, calibrations)
    return calibrations
