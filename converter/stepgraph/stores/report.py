"""The report of a load."""

from dataclasses import dataclass


@dataclass(frozen=True, slots=True)
class LoadReport:
    """What a load has done to a store."""

    loaded: list[str]
    """The inputs that were new, or had changed."""
    unchanged: list[str]
    """Those that the store had already."""
    mapped_again: list[str]
    """The other files of the store that were loaded again, because the mapping had changed."""
    stale: list[str]
    """The files that still have the graph of another mapping, because they are gone or have changed."""
    dropped_modules: list[str]
    """The modules that the load before had and this one had not."""

    @property
    def losses(self) -> list[str]:
        """A message for each dropped module."""
        return [
            f"the module {module} was not named this time, so the store no longer has what it maps"
            for module in self.dropped_modules
        ]
