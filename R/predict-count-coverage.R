#' @name predict_count
#' @section Coverage:
#' The table gives the share of 95% intervals that held the true count in simulations. Each pattern
#' fills the unit square, with an intensity of 1600 on the left half and 400 on the right. A central
#' square of side 0.3 is hidden, and holds 90 points on average.
#'
#' | Process | Known moments | Estimated moments |
#' |---|---|---|
#' | Thinned Matern cluster, 50 parents, radius 0.09 | 95.1% | 93.8% |
#' | Log-Gaussian Cox, covariance `0.8 exp(-r / 0.07)` | 95.4% | 92.5% |
#'
#' Known moments had 1,000 patterns, for a Monte Carlo standard error of 0.7 points. Estimated
#' moments had 400, for one of 1.3: each pattern got a Poisson model with an intensity for each
#' half, and the default pair correlation. The count was then above its interval about two or three
#' times as often as below it. Expect less coverage from fewer points, or from a trend of the wrong
#' form. [check_accuracy()] with `refit = TRUE` measures it for your fit, and [cross_validate()] on
#' your data.
NULL
