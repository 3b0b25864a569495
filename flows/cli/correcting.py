"""The commands that correct what is stored, or take it back."""

from pathlib import Path

from flows.cli.arguments import HERE, Json, Place, device_name
from flows.cli.output import announce_compiling, cell, print_columns, print_json, say
from pvcore.errors import UsageError


def _name_if_given(text: str | None) -> str | None:
    return None if text is None else device_name(text)


def device(
    name: str | None = None,
    /,
    *,
    rename: str | None = None,
    merge: str | None = None,
    module_type: str | None = None,
    exclude: list[int] | None = None,
    include: list[int] | None = None,
    json: Json = False,
    place: Place = HERE,
) -> int:
    """List the devices, or one device's measurements; or correct them.

    Args:
        name: The device. Alone, it lists its measurements.
        rename: Its right name. Files with the old one then reach it too.
        merge: Another device, which takes all of its measurements. This cannot be undone.
        module_type: The name of the datasheet that it shares with its siblings. An empty one unlinks it.
        exclude: A measurement_id to leave out of every view but `results`. Repeatable.
        include: A measurement_id to take back. Repeatable.
    """
    from flows.answers.corrections import correct, listed

    known = _name_if_given(name)
    renamed = _name_if_given(rename)
    merged = _name_if_given(merge)
    kind = _name_if_given(module_type)
    if known is None and (renamed, merged, kind) != (None, None, None):
        raise UsageError("name the device first, as in: pvchar device OLD --rename NEW")
    if "" in (renamed, merged) or (renamed and merged):
        raise UsageError("give --rename or --merge one name")
    with place.connect() as database:
        if renamed or merged or kind is not None or exclude or include:
            announce_compiling()
            for sentence in correct(database, known, renamed, merged, kind, exclude or [], include or []):
                say(cell(sentence))
                if json:
                    print_json([{"status": "ok", "message": sentence}])
            return 0
        rows = listed(database, known)
    if json:
        print_json(rows)
    elif rows:
        print_columns(rows, {key: key for key in rows[0]})
    return 0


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
        count = set_hidden(database, not undo, source, run, _name_if_given(device))
    measurements = counted(count, "measurement")
    message = f"Brought back {measurements}." if undo else f"Hid {measurements}. The same with --undo reverses this."
    say(message)
    if json:
        print_json([{"status": "ok", "measurements": count, "message": message}])
    return 0
