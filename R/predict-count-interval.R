#' An interval for a missed count: quantiles of the negative binomial with its mean and variance
#'
#' A count with less variance than a Poisson one gets a gamma distribution.
#' @param missed,se Numeric vectors: the prediction, and its standard error.
#' @param level Number between 0 and 1.
#' @return List: `lower` and `upper`.
#' @noRd
count_interval <- function(missed, se, level) {
  # A linear predictor can fall to zero or below, though the count is still uncertain.
  mean <- pmax(missed, se / 4)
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
