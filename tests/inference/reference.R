# Writes reference.json: what R's survey package gives for the invented survey.csv.
suppressMessages(library(survey))
panel <- read.csv("survey.csv")
first_wave <- subset(panel, wave == 1)
K <- 3

# Each design is given as options of wgom.read.
full <- list(weight = "weight", stratum = "stratum", cluster = "cluster")
but <- function(...) modifyList(full, list(...))
designs <- list(
  full = full,
  frequencies = but(frequency = "frequency"),
  frequencies_without_clusters = but(frequency = "frequency", cluster = NULL),
  weights_only = list(weight = "weight"),
  clusters_only = list(cluster = "cluster"),
  domain = but(select = list(cluster = 1:3, region = c("east", "south"))),
  zero_weights = but(weight = "weight_with_zeros"),
  few_clusters = but(stratum = "half", cluster = "quarter"),
  one_lone_cluster = but(stratum = "one_lone"),
  two_lone_clusters = but(stratum = "two_lone")
)

# `classes` has a row for each row, and becomes the variables c1 to c3.
design_of <- function(rows, options, classes = diag(K)[rows$type, ]) {
  rows[paste0("c", 1:K)] <- classes
  if (!is.null(options$frequency)) rows <- rows[rep(1:nrow(rows), rows$frequency), ]
  column <- function(role, default) if (is.null(options[[role]])) default else rows[[options[[role]]]]
  rows$w <- column("weight", 1)
  rows$h <- column("stratum", 1)
  rows$psu <- paste(rows$h, column("cluster", if (any(rows$wave == 2)) rows$id else 1:nrow(rows)))
  # survey refuses a lone cluster. One is joined to the first stratum, and several to each other.
  lone <- ave(!duplicated(rows$psu), rows$h, FUN = function(first) sum(first) == 1)
  rows$h[lone] <- if (length(unique(rows$h[lone])) == 1) 1 else 0
  kept <- rows$w > 0
  for (name in names(options$select)) kept <- kept & rows[[name]] %in% options$select[[name]]
  svydesign(~psu, strata = ~h, weights = ~w, data = rows)[kept, ]
}
classes_of <- function(design) as.matrix(design$variables[paste0("c", 1:K)])

t_table <- function(estimate, covariance, df) {
  estimate <- c(estimate)
  se <- sqrt(diag(covariance))
  margin <- qt(0.975, df) * se
  data.frame(estimate, se, low = estimate - margin, high = estimate + margin, p = 2 * pt(-abs(estimate / se), df))
}
contrast_table <- function(L, found) t_table(L %*% found$b, L %*% found$V %*% t(L), found$df)

# The adjusted Wald F, for contrasts of full rank.
wald <- function(L, found) {
  q <- nrow(L)
  if (q > found$df) return(data.frame(statistic = NA, p = NA))
  b <- L %*% found$b
  statistic <- c(t(b) %*% solve(L %*% found$V %*% t(L), b)) * (found$df - q + 1) / (found$df * q)
  data.frame(statistic, p = pf(statistic, q, found$df - q + 1, lower.tail = FALSE))
}

jacobian <- function(f, x, h = 1e-5) {
  sapply(seq_along(x), function(j) c(f(replace(x, j, x[j] + h)) - f(replace(x, j, x[j] - h))) / (2 * h))
}
normalised <- function(m) m / rowSums(m)

# The two-step multinomial logit, by Newton's method on numerical derivatives of its scores.
# `likelihoods` gives P(answers | class) from the first step's parameters `theta`, and
# `theta_influence` is each row's influence on those. Without them the classes are known.
regress <- function(design, likelihoods = function(theta) classes_of(design), theta = NULL, theta_influence = NULL) {
  used <- !is.na(design$variables$age)
  rows <- design$variables[used, ]
  w <- weights(design)[used]
  X <- model.matrix(~ I((age - 50) / 10) + region, rows)
  shares <- function(b, X) normalised(exp(cbind(0, X %*% t(matrix(b, K - 1)))))
  scores <- function(b, theta) {
    residuals <- (normalised(shares(b, X) * likelihoods(theta)[used, ]) - shares(b, X))[, -1]
    X[, rep(1:ncol(X), each = K - 1)] * residuals[, rep(1:(K - 1), ncol(X))]
  }
  information <- function(b) -jacobian(function(b) colSums(w * scores(b, theta)), b)
  b <- numeric(ncol(X) * (K - 1))
  for (step in 1:40) b <- b + solve(information(b), colSums(w * scores(b, theta))) / if (step < 20) 2 else 1
  influence <- matrix(0, length(used), length(b))
  influence[used, ] <- scores(b, theta) / (1 - hat(sqrt(w) * X, intercept = FALSE))
  if (!is.null(theta)) influence <- influence + theta_influence %*% t(jacobian(function(theta) colSums(w * scores(b, theta)), theta))
  found <- list(b = b, V = vcov(svytotal(influence %*% solve(information(b)), design)), df = degf(design[used, ]))

  delta_table <- function(f) {
    G <- jacobian(f, b)
    t_table(f(b), G %*% found$V %*% t(G), found$df)
  }
  average <- function(m) colSums(w * m) / sum(w)
  n_regions <- ncol(X) - 1
  by_region <- function(b) {
    sapply(1:n_regions, function(r) average(shares(b, cbind(X[, 1:2], diag(n_regions)[rep(r, nrow(X)), -1]))))
  }
  by_age <- function(b) {
    slopes <- c(0, matrix(b, K - 1)[, 2]) / 10
    average(shares(b, X) * outer(-c(shares(b, X) %*% slopes), slopes, "+"))
  }
  share_table <- function(f) {
    bounds <- delta_table(function(b) qlogis(f(b)))
    transform(delta_table(f), low = plogis(bounds$low), high = plogis(bounds$high))
  }
  terms <- diag(ncol(X))
  of_terms <- function(points) points %x% diag(K - 1)
  log_odds <- contrast_table(of_terms(terms[-1, ] * c(0.1, rep(1, n_regions - 1))), found)
  list(
    df = found$df, n = sum(used),
    coefficients = rbind(
      share_table(function(b) shares(b, t(c(1, -5, numeric(n_regions - 1))))),
      delta_table(function(b) c(by_age(b), by_region(b)[, -1] - by_region(b)[, 1]))
    ),
    odds_ratios = with(log_odds, data.frame(odds_ratio = exp(estimate), low = exp(low), high = exp(high), p)),
    tests = rbind(wald(of_terms(terms[2, , drop = FALSE]), found), wald(of_terms(terms[-(1:2), , drop = FALSE]), found)),
    adjusted = share_table(by_region)[1:4]
  )
}

# Everybody is in the first wave. Transitions are ratios of totals among those in both waves, and
# the second wave's shares are the first's times the transitions.
change <- function(design) {
  second_wave <- subset(panel, wave == 2)
  later <- second_wave$type[match(design$variables$id, second_wave$id)]
  cells <- model.matrix(~ 0 + factor(10 * type + ifelse(is.na(later), 0, later), c(outer(0:K, 10 * 1:K, "+"))), design$variables)
  colnames(cells) <- paste0("n", outer(0:K, 10 * 1:K, "+"))
  total <- function(from, to) sprintf("(%s)", paste0("n", outer(10 * from, to, "+"), collapse = " + "))
  first <- sapply(1:K, function(a) paste(total(a, 0:K), "/", total(1:K, 0:K)))
  moves <- outer(1:K, 1:K, Vectorize(function(a, b) paste(total(a, b), "/", total(a, 1:K))))
  second <- sapply(1:K, function(b) paste(first, "*", moves[, b], collapse = " + "))
  estimate <- function(texts) {
    found <- svycontrast(svytotal(cells, design), lapply(texts, str2lang))
    list(b = unname(coef(found)), V = unname(vcov(found)), df = degf(design))
  }
  table <- function(found) t_table(found$b, found$V, found$df)
  changes <- estimate(paste(second, "-", first))
  w <- weights(design)
  changes$V <- changes$V + 2 * (K * diag(K) - 1) / (K - 1) / (sum(w)^2 / sum(w^2))^2
  list(
    means = table(estimate(c(first, second)))[1:2], transitions = table(estimate(c(t(moves))))[1:2],
    changes = table(changes), p = wald(diag(K)[-K, ], changes)$p
  )
}

# Means by column of y, then class, as ratios of totals.
ratios <- function(design, y) {
  m <- classes_of(design)
  of_class <- rep(1:K, ncol(y))
  totals <- cbind(y[, rep(1:ncol(y), each = K)] * m[, of_class], m)
  colnames(totals) <- c(paste0("y", seq_along(of_class)), colnames(m))
  found <- svycontrast(svytotal(totals, design), lapply(sprintf("y%d / c%d", seq_along(of_class), of_class), str2lang))
  list(b = unname(coef(found)), V = vcov(found), df = degf(design))
}

class_means <- function(design, outcome) {
  design <- design[!is.na(design$variables[[outcome]]), ]
  y <- model.matrix(reformulate(c(0, outcome)), design$variables)
  found <- ratios(design, y)
  pairs <- t(combn(K, 2, function(pair) diag(K)[pair[1], ] - diag(K)[pair[2], ]))
  differences <- contrast_table(diag(ncol(y)) %x% pairs, found)
  differences$p <- p.adjust(differences$p, "holm")
  free_levels <- diag(ncol(y))[1:max(ncol(y) - 1, 1), , drop = FALSE]
  list(
    df = found$df, table = t_table(found$b, found$V, found$df)[1:4], differences = differences,
    p = wald(free_levels %x% pairs[1:(K - 1), ], found)$p
  )
}

# The score test that the classes are unrelated to the columns of x, with Satterthwaite's F.
# The scores are totals: svymean would centre them on their estimate, and not on the null's 0.
score_test <- function(design, x) {
  m <- classes_of(design)
  m <- sweep(m, 2, coef(svymean(m, design)))
  found <- svytotal(x[, rep(1:ncol(x), each = K)] * m[, rep(1:K, ncol(x))], design)
  roots <- eigen(vcov(found))$values
  df <- sum(roots)^2 / sum(roots^2)
  pf(sum(coef(found)^2) / sum(roots), df, df * degf(design), lower.tail = FALSE)
}
explained <- function(design, column) {
  fit <- lm(classes_of(design) ~ design$variables[[column]], weights = weights(design))
  squares <- function(fit) sum(weights(design) * residuals(fit)^2)
  1 - squares(fit) / squares(update(fit, . ~ 1))
}

compare_regions <- function(design) {
  x <- model.matrix(~ 0 + region, design$variables)
  shares <- coef(svymean(x, design))
  means <- lapply(sort(unique(design$variables$region)), function(level) {
    found <- svymean(~ c1 + c2 + c3, subset(design, region == level))
    setNames(data.frame(coef(found), pmin(pmax(confint(found, df = degf(design)), 0), 1)), c("mean", "low", "high"))
  })
  list(
    df = degf(design), means = do.call(rbind, means), effect_size = explained(design, "region"),
    p = score_test(design, scale(x, shares, sqrt(shares)))
  )
}

compare_ages <- function(design) {
  design <- subset(design, !is.na(age))
  x <- design$variables$age
  fisher_z <- quote(log((1 + r) / (1 - r)) / 2)
  fisher_z <- do.call(substitute, list(fisher_z, list(r = quote((xy - x * y) / sqrt((xx - x^2) * (yy - y^2))))))
  bounds <- t(apply(classes_of(design), 2, function(y) {
    z <- svycontrast(svymean(cbind(x, y, xx = x^2, yy = y^2, xy = x * y), design), fisher_z)
    tanh(c(coef(z), confint(z, df = degf(design))))
  }))
  list(
    df = degf(design), correlations = setNames(data.frame(bounds), c("correlation", "low", "high")),
    effect_size = explained(design, "age"), p = score_test(design, cbind(x - coef(svymean(x, design))))
  )
}

# Where the items tell the classes apart without error, the true classes stand in for a fit.
# A numeric outcome and change share their variance with the rest, so fewer designs do for them.
separated <- sapply(names(designs), simplify = FALSE, function(name) {
  options <- designs[[name]]
  design <- design_of(first_wave, options)
  shares <- svymean(~ c1 + c2 + c3, design)
  list(
    options = options, shares = coef(shares), shares_se = SE(shares), regress = regress(design),
    vote = class_means(design, "vote"), region = compare_regions(design), age = compare_ages(design),
    income = if (name %in% c("full", "few_clusters")) class_means(design, "income"),
    change = if (name %in% c("full", "weights_only", "domain", "zero_weights")) change(design)
  )
})

# The noisy items: a weighted latent class model by EM, started from the true classes.
items <- as.matrix(first_wave[paste0("noisy", 1:9)])
lca <- function(w) {
  posteriors <- 0.1 + 0.7 * diag(K)[first_wave$type, ]
  for (step in 1:3000) {
    sizes <- colSums(w * posteriors)
    yes <- pmin(pmax(crossprod(w * posteriors, items) / sizes, 1e-12), 1 - 1e-12)
    joint <- t(exp(log(yes) %*% t(items) + log(1 - yes) %*% t(1 - items)) * sizes / sum(w))
    posteriors <- joint / rowSums(joint)
  }
  list(yes = yes, shares = sizes / sum(w), posteriors = posteriors, log_likelihood = sum(w / mean(w) * log(rowSums(joint))))
}
# The weights of Bolck, Croon and Hagenaars (2004).
bch <- function(posteriors, w) {
  assigned <- diag(K)[max.col(posteriors, "first"), ]
  assigned %*% solve(prop.table(crossprod(w * posteriors, assigned), 1))
}

model <- lca(first_wave$weight)
plain <- design_of(first_wave, full, model$posteriors)
corrected <- design_of(first_wave, full, bch(model$posteriors, first_wave$weight))
# The first step's parameters are the logits of the shares and of the probabilities inside (0, 1).
is_free <- model$yes > 1e-6 & model$yes < 1 - 1e-6
theta <- c(log(model$shares[-1] / model$shares[1]), qlogis(model$yes[is_free]))
likelihoods <- function(theta) {
  yes <- replace(model$yes, is_free, plogis(theta[-(1:(K - 1))]))
  t(exp(log(yes) %*% t(items) + log(1 - yes) %*% t(1 - items)))
}
first_scores <- function(theta) {
  jacobian(function(theta) log(likelihoods(theta) %*% prop.table(exp(c(0, theta[1:(K - 1)])))), theta, 1e-4)
}
first_information <- -jacobian(function(theta) colSums(first_wave$weight * first_scores(theta)), theta, 1e-4)
two_step <- regress(plain, likelihoods, theta, first_scores(theta) %*% solve(first_information))
n_parameters <- K - 1 + K * ncol(items)
penalties <- c(aic = 2, bic = log(nrow(items)), adjusted_bic = log((nrow(items) + 2) / 24))
noisy <- list(
  options = full,
  statistics = c(list(log_likelihood = model$log_likelihood), as.list(penalties * n_parameters - 2 * model$log_likelihood)),
  class_shares = unname(coef(svymean(~ c1 + c2 + c3, plain))),
  head_shares = unname(coef(svymean(diag(K)[max.col(model$posteriors, "first"), ], plain))),
  region = compare_regions(plain), age = compare_ages(plain), regress = two_step,
  vote = class_means(corrected, "vote")$p
)

bch_means <- lapply(list(rows = NULL, frequencies = "frequency"), function(frequency) {
  options <- c(list(weight = "weight", cluster = "half"), frequency = frequency)
  w <- first_wave$weight * if (is.null(frequency)) 1 else first_wave$frequency
  design <- design_of(first_wave, options, bch(lca(w)$posteriors, w))
  list(options = options, income = class_means(design, "income")$table$estimate)
})

# Without a design: Student's and Fisher's intervals, and a permutation test.
set.seed(1)
simple <- lapply(list(rows = NULL, frequencies = list(frequency = "frequency")), function(options) {
  rows <- design_of(subset(first_wave, stratum <= 2), options)$variables
  m <- as.matrix(rows[paste0("c", 1:K)])
  interval <- function(test, name) setNames(data.frame(test$estimate, t(test$conf.int)), c(name, "low", "high"))
  by_column <- function(m, f) do.call(rbind, apply(m, 2, f))
  between <- function(region) sum(rowsum(m, region)^2 / c(table(region)))
  list(
    options = options,
    means = do.call(rbind, lapply(split(data.frame(m), rows$region), by_column, function(y) pmax(interval(t.test(y), "mean"), 0))),
    correlations = by_column(m, function(y) interval(cor.test(rows$age, y), "correlation")),
    p = mean(replicate(20000, between(sample(rows$region))) >= between(rows$region) - 1e-9)
  )
})

# A table is written as its columns, without the row names.
tidy <- function(x) if (is.list(x)) lapply(Filter(Negate(is.null), x), tidy) else unname(x)
made_by <- paste0(R.version.string, ", survey ", packageVersion("survey"))
jsonlite::write_json(
  tidy(list(made_by = made_by, separated = separated, noisy = noisy, bch_means = bch_means, simple = simple)),
  "reference.json", auto_unbox = TRUE, digits = I(9), pretty = TRUE, na = "null"
)
