"""Groups that may exist only because their lamps missed the first readouts of another."""

from collections.abc import Iterator

import numpy as np

from labtests.tables.columns import CONDITIONS
from labtests.tables.dataset import Dataset
from labtests.tables.profiles import Profile, Step, describe


def stray_groups(dataset: Dataset) -> Iterator[str]:
    """A warning for each. A row's stress holds since the lamp's previous row, so the tables do say what is fitted.

    A group with a name of the user's own was meant, and gets none.
    """
    if dataset.stages["group"].is_unique:  # no stress changes
        return
    aged = dataset.readings[dataset.readings["hours"] > 0]
    first_h = aged.groupby("group")["hours"].min()
    profiles: dict[str, Profile] = {}
    for row in dataset.stages.to_dict("records"):
        conditions = {name: row[name] for name in CONDITIONS if not np.isnan(row.get(name, np.nan))}
        step = Step(None if np.isnan(row["duration_h"]) else row["duration_h"], conditions)
        profiles.setdefault(row["group"], Profile()).steps.append(step)
    histories = {name: [step.conditions for step in profile.steps] for name, profile in profiles.items()}
    for name, history in histories.items():
        if name not in first_h or name != describe(history):
            continue
        for other, profile in profiles.items():
            missed = int(profile.index_at(np.array([first_h[name]]))[0])
            fuller = histories[other]
            if fuller[0] != history[0] and fuller[missed : missed + len(history)] == history:
                lamps = aged.loc[aged["group"] == name, "lamp"].unique().tolist()
                listed = ", ".join(lamps[:10]) + (" and others" if len(lamps) > 10 else "")
                yield (
                    f'Group "{name}" (lamp{"s" * (len(lamps) > 1)} {listed}) has no reading after the start until '
                    f"{first_h[name]:.12g} h, so it counts as having run at {describe(history[:1])} from 0 h. If it "
                    f'only missed the first readouts of group "{other}", the lifetime is wrong: move it to that '
                    "group, or give the file a group column. If it is right, give the group a name of your own."
                )
                break
