# Writes survey.csv: an invented panel of 400 people in three latent classes, over two waves.
set.seed(1)
n <- 400
draw <- function(chances) apply(chances, 1, function(p) sample(length(p), 1, prob = p))

# Five strata have 3 to 6 clusters, which are numbered from 1 in each.
sizes <- c(4, 6, 3, 5, 4)
psu <- sort(sample(sum(sizes), n, replace = TRUE))
people <- data.frame(
  id = sprintf("p%03d", 1:n), wave = 1, stratum = rep(1:5, sizes)[psu], cluster = sequence(sizes)[psu],
  frequency = sample(4, n, replace = TRUE), age = sample(18:80, n, replace = TRUE),
  region = sample(c("east", "north", "south"), n, replace = TRUE)
)
odds <- with(people, cbind(3.4, 1.6 * exp((age - 50) / 70), ifelse(region == "south", 1.3, 0.6)))
people$type <- draw(odds * matrix(exp(rnorm(3 * sum(sizes), sd = 0.35)), ncol = 3)[psu, ])
people$weight <- round(rgamma(n, 6) * (2 + people$stratum) * c(1.15, 1, 0.9)[people$type], 1)

# Columns for awkward designs.
people$weight_with_zeros <- ifelse(psu == 7 | runif(n) < 0.1, 0, people$weight)
people$one_lone <- ifelse(psu == 18, 6, people$stratum)
people$two_lone <- ifelse(psu == 10, 7, people$one_lone)
people$half <- 1 + psu %% 2
people$quarter <- 1 + psu %% 4

later <- transform(people, wave = 2, type = ifelse(runif(n) < 0.12, 2, type))[runif(n) < 0.85, ]
rows <- rbind(people, later)
n <- nrow(rows)
rows$income <- round(rnorm(n, c(30, 32, 33)[rows$type] + rows$cluster, 8), 1)
rows$vote <- c("left", "none", "right")[draw(rbind(c(5, 2, 3), c(3, 3, 4), c(2, 2, 6))[rows$type, ])]
rows$age[runif(n) < 0.03] <- NA
rows$income[runif(n) < 0.05] <- NA

# Each class tends to agree with three of nine items.
chances <- ifelse(outer(rows$type, rep(1:3, 3), "=="), 0.76, 0.22)
rows[paste0("noisy", 1:9)] <- matrix(rbinom(9 * n, 1, chances), n)
write.csv(rows, "survey.csv", row.names = FALSE, quote = FALSE, na = "")
