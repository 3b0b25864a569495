"""What a service calls the things that it makes on a Prefect server, which it may share with others."""

from dataclasses import dataclass

TAG = "pvchar"
_OWNER_TAG = "pvchar-service"


@dataclass(frozen=True)
class Names:
    service: str | None = None

    def deployment(self, plain: str) -> str:
        """For a flow's name, or an inbox's."""
        return f"{self.service}-{plain}" if self.service else plain

    @property
    def owner(self) -> str:
        """The tag on its deployments, and the label on its events."""
        return f"{_OWNER_TAG}:{self.service}" if self.service else _OWNER_TAG

    def automation(self, title: str) -> str:
        return f"{self.owner}: {title}"

    def block(self, number: int) -> str:
        """Block names are made of small letters, digits and hyphens, as a service's name is."""
        return f"pvchar-{self.service or ''}--notify-{number}"


def service_of(tags: list[str]) -> Names | None:
    """The service that made a deployment with these tags, if one did."""
    for tag in tags:
        start, _, service = tag.partition(":")
        if start == _OWNER_TAG:
            return Names(service or None)
    return None
