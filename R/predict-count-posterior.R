# The distribution of a Poisson count N with the mean exp(centre + spread * T), for Student's T.

# The greatest mean at which a quantile is sought. Doubles hold every whole number up to 9e15.
largest_count <- 1e15
# The fewest degrees of freedom of a count whose level is tied to the points seen. Satterthwaite's
# formula often gives under 1, for variance at long scales that the pairs of points rule out.
# bench/bench-lgcp-totals.R measures the coverage that this gives.
fewest_tied_df <- 40

#' The variance of the logarithm of a log-normal variable
#' @param mean,variance Numeric vectors: its own moments.
#' @noRd
log_variance <- function(mean, variance) ifelse(mean > 0, log1p(pmax(variance, 0) / mean^2), 0)

#' The central interval of each count, whose mean is log-normal but for Student's tails
#' @param mean,variance Numeric vectors: the moments of the count.
#' @param df Numeric vector: the degrees of freedom.
#' @param level Number between 0 and 1: the coverage.
#' @return List: `lower` and `upper`.
#' @noRd
mixed_poisson_interval <- function(mean, variance, df, level) {
  spread <- sqrt(log_variance(mean, variance - mean))
  centre <- log(mean) - spread^2 / 2
  lapply(central_tails(level), mixed_poisson_quantile, centre, spread, pmax(df, fewest_df))
}

#' A quantile of each count, by bisection
#' @param p Number between 0 and 1.
#' @param centre,spread,df Numeric vectors of one length.
#' @noRd
mixed_poisson_quantile <- function(p, centre, spread, df) {
  # N passes this bound only if T or the Poisson count passes its own quantile.
  bound <- function(p) stats::qpois(p, pmin(exp(centre + spread * stats::qt(p, df)), largest_count))
  below <- bound(p / 2) - 1
  above <- bound((1 + p) / 2)
  while (length(open <- which(above - below > 1)) > 0) {
    middle <- floor((below[open] + above[open]) / 2)
    enough <- mixed_poisson_cdf(middle, centre[open], spread[open], df[open]) >= p
    above[open[enough]] <- middle[enough]
    below[open[!enough]] <- middle[!enough]
  }
  above
}

#' `P(N <= k)` for each count
#'
#' It is the chance that the mean is below a gamma variable G of shape `k + 1`. The trapezoidal rule
#' runs over the narrower of `spread * T` and `log(G)`, so that the other's distribution is smooth
#' between its nodes. The error is then under 1e-5.
#' @param k Numeric vector of whole numbers.
#' @inheritParams mixed_poisson_quantile
#' @noRd
mixed_poisson_cdf <- function(k, centre, spread, df) {
  average <- function(values, weights) rowSums(values * weights) / rowSums(weights)
  over_gamma <- function(i) {
    shape <- k[i] + 1
    offsets <- outer(1 / sqrt(shape), seq(-13, 5, by = 0.5))
    below <- stats::pt((log(shape) + offsets - centre[i]) / spread[i], df[i])
    average(below, exp(shape * (offsets - expm1(offsets))))
  }
  over_student <- function(i) {
    # T = sinh(u) has tails that fall exponentially in u, however few the degrees of freedom.
    t <- outer(rep(1, length(i)), sinh(seq(-7, 7, by = 0.2)))
    below <- stats::ppois(k[i], pmin(exp(centre[i] + spread[i] * t), 2 * largest_count))
    average(below, stats::dt(t, df[i]) * sqrt(1 + t^2))
  }
  wide <- spread * sqrt(k + 1) > 1
  cdf <- numeric(length(k))
  cdf[wide] <- if (any(wide)) over_gamma(which(wide))
  cdf[!wide] <- if (!all(wide)) over_student(which(!wide))
  cdf
}
