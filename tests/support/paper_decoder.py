"""Algorithm 1 of arXiv:2510.01019, in plain NumPy. A positive LLR means bit 0, as there."""

import numpy as np


def colour(H):
    conflicts = H.astype(int) @ H.T.astype(int)
    colours = []
    for check in range(len(H)):
        used = {colours[other] for other in range(check) if conflicts[check, other]}
        colours.append(min(set(range(check + 1)) - used))
    return [[j for j, c in enumerate(colours) if c == k] for k in range(max(colours) + 1)]


def syndromes(H, llrs):
    return np.array([(llrs.T[row == 1] < 0).sum(axis=0) % 2 for row in H]).T


def lnms(H, layers, channel, max_iter, alpha):
    """Each row of `channel` is a frame. Returns the posteriors and the iterations used."""
    results = np.empty_like(channel)
    iterations = np.zeros(len(channel), int)
    running = np.arange(len(channel))
    posterior = channel.T.copy()  # a column for each running frame
    check_to_var = [np.zeros((row.sum(), len(channel)), channel.dtype) for row in H]
    for _ in range(max_iter):
        for j in (j for layer in layers for j in layer):
            bits = np.flatnonzero(H[j])
            var_to_check = posterior[bits] - check_to_var[j]
            signs, magnitudes = np.sign(var_to_check), np.abs(var_to_check)
            new = np.empty_like(var_to_check)
            for i, bit in enumerate(bits):
                others = bits != bit
                new[i] = alpha * signs[others].prod(axis=0) * magnitudes[others].min(axis=0)
            posterior[bits] += new - check_to_var[j]
            check_to_var[j] = new
        results[running] = posterior.T
        iterations[running] += 1
        unsolved = syndromes(H, posterior.T).any(axis=1)
        running, posterior = running[unsolved], posterior.compress(unsolved, axis=1)
        check_to_var = [messages.compress(unsolved, axis=1) for messages in check_to_var]
    return results, iterations


def decode(H, channel, T=128, max_iter=5, alpha=0.75):
    """Returns the posteriors, ok, the first run's iterations, and the candidates needed."""
    layers = colour(H)
    posterior, iterations = lnms(H, layers, channel, max_iter, alpha)
    syndrome = syndromes(H, posterior)
    ok = ~syndrome.any(axis=1)
    flips = np.zeros(len(channel), int)
    failed = np.flatnonzero(~ok)
    T = min(T, H.shape[1])
    if T == 0 or len(failed) == 0:
        return posterior, ok, iterations, flips

    failure_counts = syndrome[failed] @ H
    reliability = np.abs(posterior[failed]) / (1 + np.maximum(failure_counts, 1))
    flip_sets = np.argsort(reliability, axis=1, kind="stable")[:, :T]
    candidates = np.repeat(channel[failed], T, axis=0)
    candidates[np.arange(len(candidates)), flip_sets.ravel()] *= -1
    outcomes, _ = lnms(H, layers, candidates, max_iter, alpha)
    weights = syndromes(H, outcomes).sum(axis=1).reshape(-1, T)
    for index, frame in enumerate(failed):
        best = weights[index].argmin()
        ok[frame] = weights[index, best] == 0
        flips[frame] = best + 1 if ok[frame] else T
        if ok[frame]:
            posterior[frame] = outcomes[index * T + best]
    return posterior, ok, iterations, flips
