# The least mean of a count, in standard errors. A distribution on the counts with a far smaller
# mean has nearly all its mass at zero. In the gamma limit, its 97.5% point is 0.01 standard errors
# at 1/16, 1.0 at 1/8 and 2.75 at 1/4: the first of these to pass the normal 1.96.
# bench/bench-interval-floor.R measures the coverage that each gives.
least_mean_in_se <- 1 / 4

#' An interval for a missed count: quantiles of the negative binomial with its mean and variance
#'
#' A count with less variance than a Poisson one gets a gamma distribution.
#' @param missed,se Numeric vectors: the prediction, and its standard error.
#' @param level Number between 0 and 1: the coverage.
#' @param least Number: the least mean, in standard errors.
#' @return List: `lower` and `upper`.
#' @noRd
count_interval <- function(missed, se, level, least = least_mean_in_se) {
  # A linear predictor can fall to zero or below, though the count is still uncertain.
  mean <- pmax(missed, least * se)
  overdispersed <- se^2 > mean
  bound <- function(p, whole) {
    bounds <- whole(mean)
    some <- se > 0 & !overdispersed
    bounds[some] <- round(stats::qgamma(p, (mean / se)[some]^2, (mean / se^2)[some]))
    size <- (mean^2 / (se^2 - mean))[overdispersed]
    replace(bounds, overdispersed, stats::qnbinom(p, size, mu = mean[overdispersed]))
  }
  list(lower = bound((1 - level) / 2, floor), upper = bound((1 + level) / 2, ceiling))
}
