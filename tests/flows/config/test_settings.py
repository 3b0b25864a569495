import pytest

from flows.config.service import check_service
from flows.config.settings import load_settings, read_settings
from pvcore import UsageError
from tests.processes import ROOT

INBOX = '[[inbox]]\npath = "in"\n'


@pytest.mark.parametrize("path", sorted((ROOT / "deployments").glob("*.toml")), ids=lambda path: path.name)
def test_the_shipped_settings_load(path, monkeypatch):
    monkeypatch.setenv("PREFECT_SERVER_API_AUTH_STRING", "lab:secret")
    settings = read_settings(path)
    check_service(settings)
    assert settings.inbox and all(inbox.name for inbox in settings.inbox)


@pytest.mark.parametrize(
    ("text", "key"),
    [
        ("databse = 'a.db'", "databse: there is no such key"),
        ("database = 'oracle://user:s3cret@host/x'", "database:"),
        ("database = ['postgresql://user:s3cret@host/x']", "database:"),
        ("[server]\nport = 99999", "server.port"),
        ("[server]\nhost = '192.0.2.1'", "authentication"),
        ("[[inbox]]\nevery = 5", "inbox[1].path"),
        (INBOX + "every = 'often'", "inbox[1].every"),
        (INBOX + "every = 5\ncron = '* * * * *'", "not both"),
        (INBOX + "cron = '61 * * * *'", "inbox[1].cron"),
        (INBOX + "timezone = 'Mars/Olympus'", "inbox[1].timezone"),
        (INBOX + "name = 'a/b'", "inbox[1].name"),
        (INBOX + INBOX, "inbox[2].path"),
        (INBOX + "[inbox.reading]\ncurrent_unit = 'furlong'", "inbox[1].reading.current_unit"),
        (INBOX + "[inbox.fitting]\nmethod = ['newton']", "inbox[1].fitting.method"),
        ("name = 'Roof 2'", "name:"),
        ("notify = ['json://127.0.0.1/a', 'pigeon://s3cret']", "notify[2]"),
        ("notify = {url = 'json://127.0.0.1/s3cret'}", "notify"),
        ("[reading\n", "line 1"),
    ],
)
def test_a_mistake_is_reported_by_key(tmp_path, text, key):
    (tmp_path / "pvchar.toml").write_text(text)
    with pytest.raises(UsageError) as caught:
        check_service(read_settings(tmp_path / "pvchar.toml"))
    assert key in str(caught.value) and "s3cret" not in str(caught.value)


def test_the_database_comes_from_the_option_the_environment_the_file_or_the_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert load_settings().database_address() == str(tmp_path / "pvchar.db")
    (tmp_path / "etc").mkdir()
    (tmp_path / "etc/lab.toml").write_text("database = 'file.db'", "utf-8-sig")
    settings = load_settings(tmp_path / "etc/lab.toml")
    assert settings.database_address() == str(tmp_path / "etc/file.db")
    monkeypatch.setenv("PVCHAR_DB", "sqlite:///environment.db")
    assert settings.database_address() == str(tmp_path / "environment.db")
    assert settings.database_address("option.db") == str(tmp_path / "option.db")
