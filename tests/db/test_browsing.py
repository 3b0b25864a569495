"""The viewer's queries."""

import pvcore
from db.queries import browsing
from db.queries.browsing import DeviceFilter, Slice
from db.schema.tables import devices, verdicts
from tests.curves import write_datasheet


def test_a_module_type_is_one_lot_however_it_is_spelt(database, store, tmp_path):
    store(pvcore.read(write_datasheet(tmp_path / "sheet.csv", "acme XL-250")))
    judged = [
        ("A", "ACME XL250", "fail"),
        ("B", "acme XL-250", "pass"),
        ("/lot-1", None, "pass"),
        ("/lot1", None, "pass"),
    ]
    with database.writing() as connection:
        for number, (name, module_type, verdict) in enumerate(judged, 100):
            connection.execute(devices.insert(), {"id": number, "name": name, "module_type": module_type, "changes": 0})
            texts = {"findings": "", "losses": "{}", "message": "", "lot": module_type or name}
            connection.execute(verdicts.insert(), {"device_id": number, "verdict": verdict, "told": False} | texts)
    with database.reading() as connection:
        lots = {row["lot"]: (row["devices"], row["failed"]) for row in browsing.list_lots(connection, Slice())}
        assert lots == {"acme XL-250": (2, 1), "/lot-1": (1, 0), "/lot1": (1, 0)}
        for lot, names in {"acme XL-250": ["A", "B"], "ACME XL250": ["A", "B"], "/lot1": ["/lot1"]}.items():
            assert [row["device"] for row in browsing.list_devices(connection, DeviceFilter(lot=lot), Slice())] == names
