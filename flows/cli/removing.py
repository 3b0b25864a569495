"""The command that takes measurements back."""

from pathlib import Path

from flows.cli.arguments import HERE, Json, Place, device_names
from flows.cli.output import announce_compiling, print_json, say
from pvcore.errors import UsageError


def remove(
    *,
    source: Path | None = None,
    run: str | None = None,
    device: str | None = None,
    undo: bool = False,
    json: Json = False,
    place: Place = HERE,
) -> int:
    """Hide a file's, a run's or a device's measurements from every view but `results`. Nothing is deleted.

    Args:
        source: A file that was ingested, or a folder of such files. It need not exist any more.
        run: A flow_run_id, for the measurements that this run brought.
        device: A device's name.
        undo: Bring them back.
    """
    from flows.answers.removals import set_hidden
    from flows.tasks.tally import counted

    if [source, run, device].count(None) != 2:
        raise UsageError("name what to remove, with one of --source, --run and --device")
    announce_compiling()
    with place.connect() as database:
        count = set_hidden(database, not undo, source, run, device and device_names([device])[0])
    measurements = counted(count, "measurement")
    message = f"Brought back {measurements}." if undo else f"Hid {measurements}. The same with --undo reverses this."
    say(message)
    if json:
        print_json([{"status": "ok", "measurements": count, "message": message}])
    return 0
