"""The Prefect automations that send the service's alerts to the addresses in `notify`."""

import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import timedelta
from itertools import count
from urllib.parse import urlencode
from uuid import UUID

from prefect import get_client
from prefect.blocks.notifications import SlackWebhook
from prefect.events.actions import SendNotification
from prefect.events.schemas.automations import AutomationCore, EventTrigger, Posture
from prefect.events.schemas.events import ResourceSpecification
from pydantic import SecretStr

from flows.config.settings import Inbox, Settings
from flows.service.alerts import INBOX_LABEL, SCAN_FINISHED, SCANS_EXPECTED, SERVICE_LABEL, Alert, emit
from flows.service.names import Names
from flows.service.schedules import overdue_after

# Prefect's block for any Apprise URL cannot be saved. This one adds nothing to it, and every server knows it.
AppriseBlock = SlackWebhook
_OVERDUE = "no finished scan"
# Apprise's own further tries of a message, and the seconds between them. It gives up on any address after a minute.
RETRYING = {"retry": 5, "wait": 10}


def subject(names: Names, title: str) -> str:
    return f"pvchar {names.service}: {title}" if names.service else f"pvchar: {title}"


def _block_for(url: SecretStr) -> AppriseBlock:
    """A block that tries again if its receiver is down. What the address itself says of that holds."""
    address = url.get_secret_value()
    unstated = {key: value for key, value in RETRYING.items() if not re.search(f"[?&;]{key}=", address, re.IGNORECASE)}
    if unstated:
        address += ("&" if "?" in address else "?") + urlencode(unstated)
    return AppriseBlock(url=SecretStr(address))


def _save_blocks(urls: Sequence[SecretStr], names: Names) -> list[UUID]:
    """A block keeps its address encrypted, and Prefect shows it as asterisks."""
    ids = []
    for number, url in enumerate(urls, 1):
        saved = _block_for(url).save(names.block(number), overwrite=True)
        assert isinstance(saved, UUID), "outside an event loop, save is synchronous"
        ids.append(saved)
    with suppress(ValueError):  # there is no block of that number
        for number in count(len(urls) + 1):
            AppriseBlock.delete(names.block(number))
    return ids


def _automation(names: Names, title: str, trigger: EventTrigger, body: str, blocks: Sequence[UUID]) -> AutomationCore:
    actions = [SendNotification(block_document_id=block, subject=subject(names, title), body=body) for block in blocks]
    description = "`pvchar serve` makes this anew at each start."
    return AutomationCore(name=names.automation(title), description=description, trigger=trigger, actions=[*actions])


def _on_alert(alert: Alert, names: Names, blocks: Sequence[UUID]) -> AutomationCore:
    trigger = EventTrigger(expect={alert.event}, match=ResourceSpecification({SERVICE_LABEL: names.owner}))
    return _automation(names, alert.title, trigger, "{{ event.payload.text }}", blocks)


def _on_silence(inbox: Inbox, names: Names, blocks: Sequence[UUID]) -> AutomationCore:
    """The server itself keeps this clock, so it also notices a service that hangs, or that was killed."""
    patience = timedelta(seconds=round(overdue_after(inbox)))
    trigger = EventTrigger(
        posture=Posture.Proactive,
        after={SCANS_EXPECTED, SCAN_FINISHED},
        expect={SCAN_FINISHED},
        match=ResourceSpecification({SERVICE_LABEL: names.owner, INBOX_LABEL: str(inbox.name)}),
        for_each={INBOX_LABEL},  # without this, Prefect starts the clock again by itself, and sends again
        within=patience,
    )
    body = (
        f'No scan of the inbox "{inbox.name}" has finished for {patience} (hours, minutes, seconds). '
        "Look at its last run in Prefect's UI, and restart `pvchar serve` if it hangs or has stopped."
    )
    return _automation(names, f"{_OVERDUE} of {inbox.name}", trigger, body, blocks)


def remove_automations(names: Names, title: str = "") -> None:
    """This service's own, or those of them whose title begins so."""
    with get_client(sync_client=True) as client:
        for automation in client.read_automations():
            if automation.name.startswith(names.automation(title)):
                client.delete_automation(automation.id)


def register_automations(settings: Settings, names: Names) -> None:
    remove_automations(names)
    blocks = _save_blocks(settings.notify, names)
    if not blocks:
        return
    automations = [_on_alert(alert, names, blocks) for alert in Alert]
    automations += [_on_silence(inbox, names, blocks) for inbox in settings.inbox]
    with get_client(sync_client=True) as client:
        for automation in automations:
            client.create_automation(automation)


def expect_scans(inboxes: Sequence[Inbox]) -> None:
    """Start the clocks of `_on_silence`."""
    for inbox in inboxes:
        emit(SCANS_EXPECTED, inbox=str(inbox.name))


def stop_expecting_scans(names: Names) -> None:
    """After a stop that was asked for, silence is no news."""
    remove_automations(names, _OVERDUE)


def notify_without_server(urls: Sequence[SecretStr], names: Names, text: str) -> None:
    for url in urls:
        _block_for(url).notify(text, subject(names, "the service has stopped"))
