"""The Refined method: an empirical Bayes fit of graded memberships to the observed responses.

The model, for n subjects, J items and K classes:

    r_ij = w_j' x_i + e_ij,    e_ij ~ N(0, sigma_j^2),    x_i = (1, z_i) = C' pi_i

r_ij is a standardised response, and w_j holds the item's intercept and its K - 1 loadings. z_i are
the subject's K - 1 factor scores, and pi_i their K memberships, which sum to 1. Row k of the K x K
matrix C of *corners* is the x of a pure member of class k, so the scores lie in a simplex.

`estimator` is the entry point, and `model.fit_model` runs steps 2 to 4:

1. `preparation` standardises and weights the items, and draws a sample of the subjects.
2. `factors` estimates w and sigma by factor analysis, with z standard normal and outlying subjects
   downweighted. `items` holds the items' posterior and its update. From here on a subject's
   responses enter only through a K x K matrix H, their *likelihood form*: the log-likelihood is
   -x'Hx / 2 plus a constant. As a function of the memberships, its form is C H C'.
3. `corners` estimates C and the prior of pi. It maximises the penalised marginal likelihood of
   `objective`, from the starting values of `starts`.
4. `model` estimates the items once more, from every subject's posterior.
5. The memberships are posterior means. `memberships` holds their mixture prior and its posterior,
   whose Dirichlet component `dirichlet` approximates by expectation propagation.

Where the answers say little, `finish` then refits the items and the prior under the likelihood
of the answers themselves, and that model places the subjects. `answers` holds that likelihood,
`population` the prior with its quadrature, and `discrete` the model. `discrete_start` and
`discrete_objective` are the search's starting values and its objective.

`gaussian` is the linear algebra for batches of small normal distributions, and `tilted` the table
of moments that `dirichlet` uses. `storage` saves a model, and `correction` serves the estimates of
predictors and outcomes. docs/refined.md says more.

A batch of K x K matrices is an array of shape (K, K, n): with the batch last, NumPy works on long
rows however small K is.
"""
