"""One AP's channel estimates and precoders, and their moments.

Each channel is scaled by √(p_k / σ²), so that pilot powers and noise are 1. Vectors are rows: a batch of
channels or of their estimates is (users, draws, N). Only the users whom the AP hears take part.
"""

import numpy as np

from cfcore.fading.channels import Fading
from cfcore.model import Network
from cfcore.model.checks import Complexes, Floats, Indices, Mask

RUNS = 8  # independent ones, whose scatter gives the standard errors
MANY_ANTENNAS = 32  # beyond so many, it pays to leave out the directions from which nothing arrives


def white_noise(rng: np.random.Generator, pilots: int, draws: int, n: int) -> Complexes:
    """Standard complex Gaussian vectors (pilots, draws, n), whose sample covariance is nearly the identity.

    Each row of a random matrix with orthonormal columns is Gaussian again once it is given a random length.
    So what is quadratic in the noise, most of each moment, has hardly any error. The bias is 1 / draws².
    """
    noise = rng.standard_normal((pilots, draws, 2 * n)).view(complex)
    if draws <= n:
        return noise * np.sqrt(0.5)
    orthonormal = noise @ np.linalg.inv(np.linalg.cholesky(noise.mT @ noise.conj())).mT
    energy = rng.gamma(draws, size=(pilots, draws, 1))
    return orthonormal * np.sqrt(draws * energy / energy.mean(axis=1, keepdims=True))


def _traces(a: Complexes, b: Complexes) -> Complexes:
    """[k, i]: tr(a_k^H b_i)."""
    return a.reshape(len(a), -1).conj() @ b.reshape(len(b), -1).T


def _span(correlation: Complexes) -> Complexes:
    """An orthonormal basis (N, fewer) that holds all but a millionth of each user's channel."""
    energy = correlation.trace(0, 1, 2).real.clip(1e-200)
    values, vectors = np.linalg.eigh(np.tensordot(1 / energy, correlation, 1))
    return vectors[:, values >= min(1e-7, values[-1])]


class AccessPoint:
    """The linear MMSE estimator of one AP, and the moments (users, served) of its precoders.

    Pilot t is received with the covariance Ψ_t = I + τ_p Σ R_k over its users. With that signal whitened to
    x_t, the estimate is ĥ_k = E{h_k} + T_k x_t, where T_k = √τ_p R_k Ψ_t^(-1/2). For Gaussian channels it is
    the MMSE estimate. Its covariance is B_k = T_k T_k^H, and that of its error is C_k = R_k - B_k.
    """

    def __init__(
        self, fading: Fading, ap: int, users: Indices, served: Mask, net: Network, precoder: str, run: int
    ) -> None:
        self.precoder, self.draw = precoder, fading.draw
        self.served = slice(None) if served.all() else served  # a slice copies nothing
        self.unit = unit = np.sqrt(net.pilot_power[users] / net.noise_ul)[:, None, None]
        covariance, vectors, mean = fading.links(ap, users, run)
        if mean is None:
            mean = np.zeros_like(covariance[:, :1])
        # F-ZF is made of the received pilots with all their noise, and nulls the unused ones too, as in (13).
        pilots = np.arange(net.tau_p) if self.precoder == "fzf" else np.unique(net.pilots[users])
        if net.n_antennas > MANY_ANTENNAS and self.precoder != "fzf":
            basis = _span(covariance + mean.mT @ mean.conj()).conj()
            covariance, mean = basis.T @ covariance @ basis.conj(), mean @ basis
            vectors = None if vectors is None else vectors @ basis
        self.covariance, self.mean = covariance * unit**2, mean * unit
        self.vectors = None if vectors is None else vectors * unit

        self.pilot = pilots.searchsorted(net.pilots[users])
        self.sent = np.sqrt(net.tau_p) * (pilots[:, None] == net.pilots[users])
        received = np.tensordot(self.sent**2, self.covariance, 1)
        noise = 1 + 1e-14 * received.trace(0, 1, 2).real  # no less than the rounding of a very strong signal
        self.colour = np.linalg.cholesky(received + noise[:, None, None] * np.eye(mean.shape[2]))
        self.whiten = np.linalg.inv(self.colour)
        self.despread = np.sqrt(net.tau_p) * self.whiten[self.pilot]
        self.estimator = self.covariance @ self.despread.conj().mT
        self.known = self.estimator @ self.estimator.conj().mT
        self.error = self.covariance - self.known
        if self.precoder.endswith("mmse"):
            # Local MMSE, the monograph's (6.25), spares all users. Its (6.33) spares only those served.
            self.spared = self.served if self.precoder == "lpmmse" else slice(None)
            self.floor = self.error[self.spared].sum(axis=0) + np.eye(mean.shape[2])
            self.inverse_floor = np.linalg.inv(self.floor)

    def closed_form(self) -> tuple[Complexes, Floats]:
        """The mean and the power of MRT, (1, users, served): the monograph's Corollary 6.4, if Gaussian.

        A path a has a fixed amplitude, so its fourth moment is half a Gaussian's. That takes |a^H B a|² off
        the mean square for each path of a user on the pilot, where B takes its channel into the precoder.
        """
        same_pilot = self.pilot[:, None] == self.pilot[self.served]
        mean = _traces(self.estimator, self.estimator[self.served]) * same_pilot
        variance = _traces(self.covariance, self.known[self.served]).real
        if self.vectors is not None:
            hearer, served = same_pilot.nonzero()
            into_precoder, paths = (self.estimator @ self.despread)[self.served], self.vectors[hearer]
            alone = np.vecdot(paths, paths @ into_precoder[served].mT)
            variance[hearer, served] -= (abs(alone) ** 2).sum(axis=1)
        norm = self.known[self.served].trace(0, 1, 2).real
        return self.normalised(mean, abs(mean) ** 2 + variance.clip(0), norm[None, None])

    def simulate(self, draws: int, rng: np.random.Generator) -> Complexes:
        """Over so many draws, the sums of h_k^H v_i, of its squared size and of ‖v_i‖²: (3, users, served).

        Given the pilots, a Gaussian channel is its estimate plus an independent error. So only the pilots are
        drawn then, and the error adds tr(C_k E{v_i v_i^H}) exactly. That is faster, and errs less.
        """
        received = white_noise(rng, len(self.sent), draws, self.mean.shape[2])
        if self.vectors is None:
            channels = estimates = received[self.pilot] @ self.estimator.mT
        else:
            channels = self.draw(self.vectors, draws, rng)
            received = (received + np.tensordot(self.sent, channels - self.mean, 1)) @ self.whiten.mT  # (4)
            estimates = received[self.pilot] @ self.estimator.mT + self.mean
        v = self._precoders(received, estimates)
        heard = channels.conj().swapaxes(0, 1) @ v
        power = np.vecdot(heard.T, heard.T).real.T
        rows = v.transpose(2, 0, 1).copy()
        if self.vectors is None:
            power += _traces(self.error, rows.mT @ rows.conj()).real.clip(0)
        norm = np.vecdot(rows, rows).sum(axis=1)
        return np.array(np.broadcast_arrays(heard.sum(axis=0), power, norm))

    def _precoders(self, received: Complexes, estimates: Complexes) -> np.ndarray:
        """The columns v (draws, N, served), before normalisation."""
        if self.precoder == "fzf":  # (13), on the received pilots
            y = (received @ self.colour.mT + np.tensordot(self.sent, self.mean, 1)).transpose(1, 2, 0)
            return (y @ np.linalg.inv(y.conj().mT @ y))[..., self.pilot[self.served]]
        columns = estimates.transpose(1, 2, 0)
        if self.precoder == "mrt":
            return columns[..., self.served]
        spared = estimates[self.spared]
        adjoint = spared.conj().swapaxes(0, 1)
        if len(spared) >= len(self.floor):
            return np.linalg.solve(
                spared.transpose(1, 2, 0) @ adjoint + self.floor, columns[..., self.served]
            )
        # With fewer users than antennas, Woodbury's identity leaves a smaller system.
        filtered = (spared @ self.inverse_floor.T).transpose(1, 2, 0)
        v = filtered @ np.linalg.inv(adjoint @ filtered + np.eye(len(spared)))
        return v if self.precoder == "lpmmse" else v[..., self.served]

    def normalised(self, mean: Complexes, power: Floats, norm: Floats) -> tuple[Complexes, Floats]:
        """The moments in linear gain, for precoders of unit power, from those for E{‖v‖²} = `norm`."""
        scale = np.divide(1, norm, out=np.zeros(norm.shape), where=norm > 1e-200) / self.unit[:, 0] ** 2
        return mean * np.sqrt(scale), power * scale
