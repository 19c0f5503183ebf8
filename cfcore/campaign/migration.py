"""Campaigns in archives of versions 1 to 3, as today's code needs them."""

from collections.abc import Iterable

import numpy as np

from cfcore.campaign.setting import Setting, differences
from cfcore.campaign.tables import Table, select

# What their drops were made with, although their settings do not say so.
_UNSTATED = {
    "fixed_power_given": None,
    "fronthaul_power": 0.825,
    "antenna_power": 0.2,
    "sleep_power": 0.0,
    "path_loss_db": 30.5,
    "path_loss_exponent": 3.67,
    "shadowing_db": 4.0,
    "decorrelation": 9.0,
    "ap_height": 10.0,
    "ap_spacing": 50.0,
}
_FIXED_POWER = 4.825  # their default, for any number of antennas


def migrated(setting: Setting, table: Table) -> tuple[Setting, Table]:
    """An archive's setting and table in version 4. A failed solve holds no result, so it is made again."""
    table = select(table, table["status"] != "failed")
    return _UNSTATED | setting, with_sets(table, setting["n_aps"])


def with_sets(table: Table, n_aps: int) -> Table:
    """A table with the column `active`. Sets that were not kept are empty, which `Results` notices."""
    if "n_active" not in table:
        return table
    return {"active": np.zeros((len(table["index"]), n_aps), bool)} | table


def resumed(asked: Setting, saved: Iterable[Setting]) -> Setting:
    """The setting of a run in a folder. The call that began an older campaign keeps that campaign's watts."""
    then = asked | {"fixed_power": _FIXED_POWER, "fixed_power_given": None}
    if asked["fixed_power_given"] or not differences(then, asked):
        return asked
    for setting in saved:
        if setting["fixed_power_given"] is None and not differences(setting, then):
            return then
    return asked
