"""The network: everything that problem (17) takes as given."""

import inspect
import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from cfcore.model.checks import Floats, Indices, Mask, indices, one_each, real_array, scalar, whole
from cfcore.model.moments import Moments
from cfcore.model.pilots import assign_pilots

NOISE = 10**-12.2  # W, which is -92 dBm
PER_USER = ("pilots", "se_target", "pilot_power")
PER_AP = (
    "max_power",
    "pa_inefficiency",
    "fixed_power",
    "fronthaul_power",
    "antenna_power",
    "traffic_power",
    "sleep_power",
)
PRECODERS = ("mrt", "fzf")
MMSE_PRECODERS = ("lmmse", "lpmmse")  # they have no closed form, and need moments
ALL_PRECODERS = (*PRECODERS, *MMSE_PRECODERS)
PRECODER_NAMES = {"mrt": "MRT", "fzf": "F-ZF", "lmmse": "local MMSE", "lpmmse": "local partial MMSE"}
BEHIND_MOMENTS = ("gain", "pilots", "pilot_power", "precoder", "n_antennas", "tau_p", "noise_ul")


def dbm_to_watts(dbm: float) -> float:
    """Convert a power from dBm to W.

    >>> dbm_to_watts(30)
    1.0
    """
    return 10 ** ((dbm - 30) / 10)


@dataclass(frozen=True, eq=False, init=False, repr=False)
class Network:
    """M access points (APs) and K users. Immutable, and checked when made.

    Units are SI and indices count from 0. The defaults are those of the paper's Section V,
    except bandwidth and noise, which it does not state. Per-AP and per-user values become
    read-only arrays.

    Parameters
    ----------
    gain : (M, K)
        Large-scale fading β of (1): linear power gains, not divided by the noise.
    pilots : (K,), optional
        Each user's pilot, from 0 to ``tau_p - 1``. By default, users who are heard by the
        same APs are kept on different pilots as far as possible. ``"cyclic"`` deals them in turn.
    se_target : scalar or (K,)
        Required spectral efficiency ξ of (17), in b/s/Hz.
    pilot_power : scalar or (K,)
        Uplink pilot power p of (3), in W.
    max_power : scalar or (M,)
        Radiated power limit of (17), in W.
    pa_inefficiency : scalar or (M,)
        Δ of (16): watts drawn per watt radiated, at least 1.
    fixed_power : scalar or (M,), optional
        Power that an active AP draws whatever its traffic, in W. Unless it is given, it is
        ``fronthaul_power + n_antennas * antenna_power``, also after :meth:`replace`.
    fronthaul_power : scalar or (M,)
        Fixed power of an active AP's fronthaul link, in W.
    antenna_power : scalar or (M,)
        Power of the circuits behind each antenna of an active AP, in W.
    traffic_power : scalar or (M,)
        Power that an active AP draws per bit/s of the network's traffic, in W per bit/s.
    sleep_power : scalar or (M,)
        Power that a sleeping AP draws, in W. It goes beyond the paper, and is at most the fixed power.
    precoder : "mrt" or "fzf"
        Maximum ratio transmission or full-pilot zero-forcing, (13). With `moments` it only names
        theirs, and may also be "lmmse" or "lpmmse".
    n_antennas : int
        Antennas N per AP.
    tau_c : int
        Symbols per coherence interval.
    tau_p : int
        Pilot symbols in each coherence interval.
    noise_ul : float
        Noise power in the uplink, in W.
    noise_dl : float
        Noise power in the downlink, in W.
    bandwidth : float
        Bandwidth B of (16), in Hz.
    moments : Moments, optional
        Beyond the paper: they take the place of Lemmas 1 and 2, for other fading or precoders.
        :func:`fading_network` computes them.

    Examples
    --------
    >>> net = Network(gain=[[1e-9, 1e-12], [1e-12, 1e-9]], se_target=1.5)
    >>> net.hardware_power.round(3)
    array([4.84, 4.84])
    >>> net.replace(n_antennas=8).fixed_power.round(3)
    array([2.425, 2.425])
    """

    gain: Floats
    pilots: Indices
    se_target: Floats
    pilot_power: Floats
    max_power: Floats
    pa_inefficiency: Floats
    fixed_power: Floats
    fronthaul_power: Floats
    antenna_power: Floats
    traffic_power: Floats
    sleep_power: Floats
    precoder: str
    n_antennas: int
    tau_c: int
    tau_p: int
    noise_ul: float
    noise_dl: float
    bandwidth: float
    moments: Moments | None
    fixed_power_given: bool  # if not, `fixed_power` follows the antennas

    def __init__(
        self,
        gain: ArrayLike,
        *,
        pilots: ArrayLike | None = None,
        se_target: ArrayLike = 2.0,
        pilot_power: ArrayLike = 0.2,
        max_power: ArrayLike = 1.0,
        pa_inefficiency: ArrayLike = 2.5,
        fixed_power: ArrayLike | None = None,
        fronthaul_power: ArrayLike = 0.825,
        antenna_power: ArrayLike = 0.2,
        traffic_power: ArrayLike = 0.25e-9,
        sleep_power: ArrayLike = 0.0,
        precoder: str = "mrt",
        n_antennas: int = 20,
        tau_c: int = 200,
        tau_p: int = 5,
        noise_ul: float = NOISE,
        noise_dl: float = NOISE,
        bandwidth: float = 20e6,
        moments: Moments | None = None,
    ) -> None:
        gain = real_array("gain", gain)
        if gain.ndim != 2 or gain.size == 0:
            raise ValueError(f"gain must be a matrix of APs x users, got shape {gain.shape}")
        n_aps, n_users = gain.shape
        n_antennas = whole("n_antennas", n_antennas)
        tau_c, tau_p = whole("tau_c", tau_c), whole("tau_p", tau_p)
        if not isinstance(precoder, str) or precoder not in (PRECODERS if moments is None else ALL_PRECODERS):
            raise ValueError(
                "precoder must be 'mrt' or 'fzf', or with moments 'lmmse' or 'lpmmse' (see fading_network), "
                f"got {precoder!r}"
            )
        if moments is not None:
            _check_moments(moments, gain, n_antennas)
        if tau_p >= tau_c:
            raise ValueError(f"tau_p = {tau_p} must be below tau_c = {tau_c}, or no symbol is left for data")
        if precoder == "fzf" and n_antennas <= tau_p:
            raise ValueError(f"precoder 'fzf' needs n_antennas above tau_p = {tau_p}, got {n_antennas}")
        if isinstance(pilots, str) and pilots == "cyclic":
            pilots = np.arange(n_users) % tau_p
        pilots = assign_pilots(gain, tau_p) if pilots is None else indices("pilots", pilots, tau_p)
        if pilots.size != n_users:
            raise ValueError(f"pilots must be one per user, shape ({n_users},), got shape {pilots.shape}")
        pilots.flags.writeable = False
        fronthaul_power = one_each("fronthaul_power", fronthaul_power, n_aps, "AP", 0, strict=False)
        antenna_power = one_each("antenna_power", antenna_power, n_aps, "AP", 0, strict=False)
        fixed_power_given = fixed_power is not None
        if fixed_power is None:
            fixed_power = fronthaul_power + n_antennas * antenna_power
        fixed_power = one_each("fixed_power", fixed_power, n_aps, "AP", 0, strict=False)
        sleep_power = one_each("sleep_power", sleep_power, n_aps, "AP", 0, strict=False)
        _check_sleep(sleep_power, fixed_power)
        vars(self).update(
            gain=gain,
            pilots=pilots,
            se_target=one_each("se_target", se_target, n_users, "user", 0, strict=False),
            pilot_power=one_each("pilot_power", pilot_power, n_users, "user", 0, strict=True),
            max_power=one_each("max_power", max_power, n_aps, "AP", 0, strict=True),
            pa_inefficiency=one_each("pa_inefficiency", pa_inefficiency, n_aps, "AP", 1, strict=False),
            fixed_power=fixed_power,
            fixed_power_given=fixed_power_given,
            fronthaul_power=fronthaul_power,
            antenna_power=antenna_power,
            traffic_power=one_each("traffic_power", traffic_power, n_aps, "AP", 0, strict=False),
            sleep_power=sleep_power,
            precoder=precoder,
            n_antennas=n_antennas,
            tau_c=tau_c,
            tau_p=tau_p,
            noise_ul=scalar("noise_ul", noise_ul),
            noise_dl=scalar("noise_dl", noise_dl),
            bandwidth=scalar("bandwidth", bandwidth),
            moments=moments,
        )

    @property
    def n_aps(self) -> int:
        """M."""
        return self.gain.shape[0]

    @property
    def n_users(self) -> int:
        """K."""
        return self.gain.shape[1]

    @property
    def prelog(self) -> float:
        """The share of symbols that carry data, in (14)."""
        return 1 - self.tau_p / self.tau_c

    @property
    def array_gain(self) -> int:
        """G of Lemma 2."""
        return self.n_antennas - self.tau_p if self.precoder == "fzf" else self.n_antennas

    @property
    def sinr_target(self) -> Floats:
        """ν of (18), shape (K,)."""
        return np.expm1(np.minimum(math.log(2) / self.prelog * self.se_target, 700.0))  # no overflow

    @property
    def hardware_power(self) -> Floats:
        """What each AP draws when on, apart from its amplifiers: (19), shape (M,), in W."""
        return self.fixed_power + self.bandwidth * self.se_target.sum() * self.traffic_power

    @property
    def extra_power(self) -> Floats:
        """How much more of that each AP draws than when it sleeps, shape (M,), in W."""
        return np.maximum(self.hardware_power - self.sleep_power, 0)

    def hardware_total(self, on: Mask) -> float:
        """What all APs draw apart from their amplifiers, in W, if those in the mask are on."""
        return float(self.hardware_power.dot(on) + self.sleep_power.dot(np.logical_not(on)))

    @property
    def least_hardware(self) -> float:
        """A lower bound on that, in W: one AP must be on if any user has a target."""
        cheapest = self.extra_power.min() if self.se_target.any() else 0.0
        return float(self.sleep_power.sum() + cheapest)

    @cached_property
    def shares_pilot(self) -> Mask:
        """Whether two different users have the same pilot, shape (K, K)."""
        shared = self.pilots[:, None] == self.pilots
        np.fill_diagonal(shared, False)
        shared.flags.writeable = False
        return shared

    def replace(self, **changes: Any) -> "Network":
        """A copy with some keywords changed. The pilots stay unless given; ``pilots=None`` reassigns them.

        Moments from :func:`fading_network` are computed again for new `pilots`, `pilot_power`, `tau_p`,
        `noise_ul` or `precoder`. Any other change that would outdate the moments needs new `moments` with it.
        """
        net = Network(**(self.keywords() | changes))
        if self.moments is None or "moments" in changes:
            return net
        stale = [
            name
            for name in BEHIND_MOMENTS
            if name in changes and not np.array_equal(getattr(net, name), getattr(self, name))
        ]
        if not stale:
            return net
        fixed = [name for name in stale if self.moments.source is None or name in ("gain", "n_antennas")]
        if fixed:
            raise ValueError(
                f"{fixed[0]} cannot be replaced, as the network's moments hold only for the present value: "
                "give new moments too, or make a new network with fading_network"
            )
        return net.replace(moments=self.moments.source.moments(net, net.precoder))

    def of_users(self, users: ArrayLike, *, new_pilots: bool = False) -> "Network":
        """The network of these users alone, who are numbered anew in this order.

        They keep their targets and their pilots, unless `new_pilots` assigns those afresh. Those left out
        send no pilots, so they contaminate nothing, and moments from :func:`fading_network` are computed
        again. Moments that were given or loaded cannot be, and are only cut down. With those, the users left
        out get no power but still send their pilots, and the precoders stay as they were.

        >>> Network([[1e-9, 1e-10, 1e-11]], se_target=[1, 2, 3]).of_users([2, 0]).se_target
        array([3., 1.])
        """
        if np.asarray(users).dtype == bool and np.shape(users) == (self.n_users,):
            users = np.flatnonzero(users)
        kept = indices("users", users, self.n_users)
        if not 0 < kept.size == np.unique(kept).size:
            raise ValueError(f"users must name at least one user, and none twice, got {users!r:.60}")
        keywords = self.keywords() | {name: getattr(self, name)[..., kept] for name in ("gain", *PER_USER)}
        if new_pilots:
            keywords["pilots"] = None
        if self.moments is None:
            return Network(**keywords)
        if (source := self.moments.source) is not None:
            plain = Network(**keywords | {"moments": None, "precoder": "mrt"})
            return Network(**keywords | {"moments": source.of_users(kept).moments(plain, self.precoder)})
        if new_pilots:
            raise ValueError("given or loaded moments hold only for their own pilots: use fading_network")
        block = slice(None), kept[:, None], kept
        return Network(**keywords | {"moments": Moments(self.moments.mean[block], self.moments.power[block])})

    def keywords(self) -> dict[str, Any]:
        """The arguments that make this network again."""
        values = {name: getattr(self, name) for name in ("gain", *KEYWORDS, "moments")}
        if not self.fixed_power_given:
            values["fixed_power"] = None
        for name, value in values.items():
            # A value common to all fits a new gain matrix of any size.
            if name != "pilots" and np.ndim(value) == 1 and (value == value[0]).all():
                values[name] = value[0]
        return values

    def __getstate__(self) -> dict[str, Any]:
        return self.keywords()

    def __setstate__(self, keywords: dict[str, Any]) -> None:
        Network.__init__(self, **keywords)  # so that the arrays of a copy are read-only too

    def __repr__(self) -> str:
        model = self.precoder
        if self.moments is not None:
            model = f"{model}, {self.moments.source}" if self.moments.source else "given moments"
        return f"Network({self.n_aps} APs, {self.n_users} users, {model})"


#: The settings of a network, beside its gains and moments.
KEYWORDS = tuple(name for name in inspect.signature(Network).parameters if name not in ("gain", "moments"))


def with_noise(keywords: dict[str, Any], noise_dbm: float) -> dict[str, Any]:
    """Keywords of a network, with this noise power in both uplink and downlink."""
    if keywords.keys() & {"noise_ul", "noise_dl"}:
        raise ValueError("give noise_dbm, or noise_ul and noise_dl, not both")
    dbm = scalar("noise_dbm", noise_dbm, strict=False, least=-300)
    if dbm > 300:
        raise ValueError(f"noise_dbm must be at most 300, got {dbm:g}")
    return keywords | {"noise_ul": dbm_to_watts(dbm), "noise_dl": dbm_to_watts(dbm)}


def _check_sleep(sleep_power: Floats, fixed_power: Floats) -> None:
    """The searches rely on it that putting an AP to sleep never raises its own power."""
    above = sleep_power > fixed_power * (1 + 1e-12)  # leaves room for the rounding of a sum
    if above.any():
        m = above.argmax()
        raise ValueError(
            f"sleep_power must be at most the fixed power, but AP {m} would draw {sleep_power[m]:g} W asleep "
            f"and {fixed_power[m]:g} W awake"
        )


def _check_moments(moments: Moments, gain: Floats, n_antennas: int) -> None:
    if not isinstance(moments, Moments):
        raise ValueError(f"moments must be Moments(mean, power), got {type(moments).__name__}")
    if moments.own.shape != gain.shape:
        raise ValueError(f"gain has shape {gain.shape}, which does not fit the network's {moments}")
    # |mean|² ≤ E‖h‖² = N β by the Cauchy-Schwarz inequality. The factor leaves room for sampling errors.
    heard = abs(moments.mean).max(axis=2) ** 2
    if (impossible := heard > 10 * n_antennas * gain).any():
        m, k = np.argwhere(impossible)[0]
        raise ValueError(
            f"moments give user {k} a coherent gain of {heard[m, k]:g} from AP {m}, but n_antennas * gain is "
            f"{n_antennas * gain[m, k]:g}: both must be linear gains, for precoders of unit mean power"
        )


def check_uncorrelated(net: Network, what: str) -> None:
    """Raise a ValueError if `net` has moments, for which `what` does not hold."""
    if net.moments is not None:
        raise ValueError(f"{what} assumes the paper's uncorrelated fading, but {net} has moments")


def check_network(name: str, value: Any) -> None:
    """Raise a ValueError unless the argument `name` is a Network."""
    if not isinstance(value, Network):
        raise ValueError(f"{name} must be a Network, such as Network(gain=...), got {type(value).__name__}")
