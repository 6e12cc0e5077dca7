"""Latent Markov models of the classes over waves, fitted with the item parameters held fixed.

A subject's state in a wave holds their class, and as much of their earlier classes as the model
remembers. Each wave has a table of the probability of every class, given the state before. The
likelihood comes from the forward-backward recursions of a hidden Markov model.
"""

from dataclasses import dataclass, replace
from enum import Enum
from functools import cached_property
from typing import Self

import numpy as np
from scipy.optimize import minimize

from wgom_desktop.support.arrays import Floats, Ints

# Rules of thumb for a model with more memory than the first-order one, against time and noise.
_MOST_PARAMETERS = 1000
_LEAST_SUBJECTS_PER_PARAMETER = 3
_EM_STEPS = 5  # enough to learn how many subjects each row of a table has, which scales L-BFGS
_MOST_ITERATIONS = 2000
_LEAST_COUNT = 1e-30  # so that no sequence of classes is impossible
_GRADIENT_TOLERANCE = 1e-6  # about this many standard errors from the maximum


class Memory(Enum):
    """What the next class depends on, besides the present one."""

    FIRST_ORDER = "first-order"  # nothing
    MOVER_STAYER = "mover-stayer"  # whether the subject has ever moved
    SECOND_ORDER = "second-order"  # the class before

    def next_state(self, state: tuple[int, ...], new_class: int) -> tuple[int, ...]:
        """Return the state after `state`, which is empty at first. A state ends with its class."""
        if self is Memory.SECOND_ORDER:
            return (*state[-1:], new_class)
        if self is Memory.MOVER_STAYER:
            has_moved = state not in ((), (False, new_class))
            return (has_moved, new_class)
        return (new_class,)


@dataclass(frozen=True, eq=False)
class Recursions:
    """The scaled forward-backward variables of n subjects. Each list has an array for each wave.

    Attributes:
        before: P(the previous state | earlier answers). Shape (n, states before).
        evidence: P(the wave's answers | state) / P(them | earlier answers). Shape (n, states).
        forward: P(state | answers so far). Shape (n, states).
        backward: P(later answers | state) / P(them | answers so far). Shape (n, states).
        log_likelihoods: Of each subject's answers in all waves. Shape (n,).
    """

    before: list[Floats]
    evidence: list[Floats]
    forward: list[Floats]
    backward: list[Floats]
    log_likelihoods: Floats


@dataclass(frozen=True, eq=False)
class MarkovChain:
    """A Markov chain of K classes over T waves. Each list has an array for each wave.

    Attributes:
        tables: P(class | the previous state), of shape (states before, K). The first wave has one
            row, the class shares.
        successors: The state that each cell of the table leads to, in the same shape.
        classes: The class of each state. Shape (states,).
    """

    memory: Memory
    tables: list[Floats]
    successors: list[Ints]
    classes: list[Ints]

    @classmethod
    def uniform(cls, memory: Memory, n_waves: int, k: int) -> Self:
        """Build the chain in which all classes are equally likely after every state."""
        states: list[tuple[int, ...]] = [()]
        successors, classes = [], []
        for _ in range(n_waves):
            reached = [memory.next_state(state, each) for state in states for each in range(k)]
            states = sorted(set(reached))
            successors.append(np.reshape([states.index(state) for state in reached], (-1, k)))
            classes.append(np.array([state[-1] for state in states]))
        return cls(memory, [np.full(each.shape, 1 / k) for each in successors], successors, classes)

    @cached_property
    def probabilities(self) -> Floats:
        """All rows of all tables. Shape (R, K); the chain's P = R K cells are numbered by row."""
        return np.vstack(self.tables)

    @property
    def n_parameters(self) -> int:
        return self.probabilities.size - len(self.probabilities)

    @property
    def is_saturated(self) -> bool:
        """Whether every sequence of classes has a free probability."""
        return bool(self.n_parameters + 1 == self.probabilities.shape[1] ** len(self.tables))

    @cached_property
    def matrices(self) -> list[Floats]:
        """Each wave's transition matrix between states. Shape (states before, states)."""
        matrices = []
        for table, successors, classes in zip(
            self.tables, self.successors, self.classes, strict=True
        ):
            matrices.append(np.zeros((len(table), len(classes))))
            np.put_along_axis(matrices[-1], successors, table, axis=1)
        return matrices

    def with_probabilities(self, probabilities: Floats) -> Self:
        """Return the chain with other rows (R, K) in its tables."""
        ends = np.cumsum([len(table) for table in self.tables])
        return replace(self, tables=np.split(probabilities, ends[:-1]))

    def recursions(self, likelihoods: Floats) -> Recursions:
        """Run the forward-backward algorithm on P(answers | class), of shape (n, T, K).

        A missed wave has a likelihood of 1 in every class.
        """
        forward, evidence = [np.ones((len(likelihoods), 1))], []
        log_likelihoods = np.zeros(len(likelihoods))
        for wave, matrix in enumerate(self.matrices):
            by_state = likelihoods[:, wave, self.classes[wave]]
            predicted = forward[-1] @ matrix
            total = np.einsum("ns,ns->n", predicted, by_state)
            evidence.append(by_state / total[:, None])
            forward.append(predicted * evidence[-1])
            log_likelihoods += np.log(total)
        backward = [np.ones_like(forward[-1])]
        for matrix, later in zip(self.matrices[:0:-1], evidence[:0:-1], strict=True):
            backward.insert(0, (later * backward[0]) @ matrix.T)
        return Recursions(forward[:-1], evidence, forward[1:], backward, log_likelihoods)

    def gradient(self, found: Recursions, weights: Floats) -> Floats:
        """Differentiate the log-likelihood, with weights (n,), by each cell. Shape (R, K)."""
        by_wave = []
        for wave, successors in enumerate(self.successors):
            ahead = found.evidence[wave] * found.backward[wave]
            by_states = found.before[wave].T * weights @ ahead
            by_wave.append(np.take_along_axis(by_states, successors, axis=1))
        return np.vstack(by_wave)


def select_chain(likelihoods: Floats, weights: Floats) -> MarkovChain:
    """Fit a chain of each `Memory` that the data can support, and return that of the lowest AIC.

    A first-order chain that is wrong mistakes real moves for measurement error, and predicts those
    who dropped out wrongly. So the criterion is AIC, which is readier than BIC to give it up.

    Args:
        likelihoods: P(answers | class), with 1 for a missed wave. Shape (n, T, K).
        weights: They add up to the effective sample size. Shape (n,).
    """
    _, n_waves, k = likelihoods.shape
    candidates = [MarkovChain.uniform(Memory.FIRST_ORDER, n_waves, k)]
    most_parameters = min(_MOST_PARAMETERS, weights.sum() / _LEAST_SUBJECTS_PER_PARAMETER)
    for memory in (Memory.MOVER_STAYER, Memory.SECOND_ORDER):
        chain = MarkovChain.uniform(memory, n_waves, k)
        if candidates[0].n_parameters < chain.n_parameters <= most_parameters:
            candidates.append(chain)

    def half_aic(chain: MarkovChain) -> float:
        return float(chain.n_parameters - weights @ chain.recursions(likelihoods).log_likelihoods)

    return min((fit_chain(each, likelihoods, weights) for each in candidates), key=half_aic)


def fit_chain(chain: MarkovChain, likelihoods: Floats, weights: Floats) -> MarkovChain:
    """Maximise the weighted log-likelihood over the tables, starting from `chain`.

    EM crawls toward a probability of 0. So after a few steps of it, L-BFGS works on x, where a row
    of probabilities is x^2 / sum of x^2, and the boundary is an ordinary maximum. The arguments are
    as in `select_chain`.
    """
    for _ in range(_EM_STEPS):
        counts = chain.probabilities * chain.gradient(chain.recursions(likelihoods), weights)
        counts += 1 / chain.probabilities.size  # keeps every cell alive
        chain = chain.with_probabilities(counts / counts.sum(axis=1, keepdims=True))
    offset = weights @ chain.recursions(likelihoods).log_likelihoods

    def chain_at(roots: Floats) -> MarkovChain:
        squares = np.square(roots).reshape(counts.shape) + _LEAST_COUNT
        return chain.with_probabilities(squares / squares.sum(axis=1, keepdims=True))

    def loss_and_gradient(flat: Floats) -> tuple[float, Floats]:
        trial, roots = chain_at(flat), flat.reshape(counts.shape)
        found = trial.recursions(likelihoods)
        gradient = trial.gradient(found, weights)
        gradient -= (gradient * trial.probabilities).sum(axis=1, keepdims=True)
        by_roots = 2 * roots * gradient / np.square(roots).sum(axis=1, keepdims=True)
        return float(offset - weights @ found.log_likelihoods), -by_roots.ravel()

    # The square root of a count has the same standard error in every cell.
    result = minimize(
        loss_and_gradient,
        np.sqrt(counts).ravel(),
        jac=True,
        method="L-BFGS-B",
        options={"maxiter": _MOST_ITERATIONS, "gtol": _GRADIENT_TOLERANCE, "ftol": 1e-11},
    )
    return chain_at(result.x)
