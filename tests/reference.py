"""The paper's steps, taken literally. Slow and plain, so that the fast code can be held to them."""

import numpy as np


def successive_projection(points, k):
    remaining, corners = points.copy(), []
    for _ in range(k):
        corners.append(int(np.argmax(np.linalg.norm(remaining, axis=1))))
        direction = remaining[corners[-1]] / np.linalg.norm(remaining[corners[-1]])
        remaining = remaining - np.outer(remaining @ direction, direction)
    return corners


def memberships(weights):
    clipped = np.maximum(weights, 0)
    totals = clipped.sum(axis=1, keepdims=True)
    return clipped / np.where(totals > 0, totals, np.nan)


def scgoma(responses, k):
    u, s, vt = np.linalg.svd(responses, full_matrices=False)
    u, truncated = u[:, :k], u[:, :k] * s[:k] @ vt[:k]
    pi = memberships(u @ np.linalg.inv(u[successive_projection(u, k)]))
    placed = np.nan_to_num(pi)
    return pi, truncated.T @ placed @ np.linalg.inv(placed.T @ placed)


def modularity(responses, pi):
    network = responses @ responses.T
    overlap = pi @ pi.T
    total = signed_sum = 0.0
    for sign in (1, -1):
        part = np.maximum(sign * network, 0)
        degrees = part.sum(axis=1)
        if degrees.sum() > 0:
            q = (
                (part - np.outer(degrees, degrees) / degrees.sum()) * overlap
            ).sum() / degrees.sum()
            signed_sum += sign * degrees.sum() * q
            total += degrees.sum()
    return signed_sum / total
