"""The values at which an estimation would start."""

from dataclasses import dataclass, field, replace

from symrex.loading.matlab.values import Entry, Unknown

Key = tuple[str, frozenset[str]]  # "", stderr or corr, and the names


@dataclass(frozen=True)
class Estimated:
    start: Entry | None
    prior_mean: Entry | None
    excludes_zero: bool


@dataclass
class Estimation:
    entries: dict[Key, Estimated] = field(default_factory=dict)
    uses_calibration: bool = False

    def change(self, word: str, key: Key, entry: Estimated) -> None:
        if word == "estimated_params":
            self.entries[key] = entry
        elif word == "estimated_params_remove":
            self.entries.pop(key, None)
        elif key in self.entries:
            self.entries[key] = replace(self.entries[key], start=entry.start)

    def start(self, key: Key, calibrated: Entry) -> Entry:
        """A stated starting value goes first, then the calibration if asked for, then the prior."""
        entry = self.entries[key]
        is_usable = calibrated != Unknown(None) and not (entry.excludes_zero and calibrated == 0)
        preferred = calibrated if self.uses_calibration and is_usable else entry.prior_mean
        return next(value for value in (entry.start, preferred, calibrated) if value is not None)
