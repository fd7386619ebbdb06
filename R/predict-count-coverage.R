#' @name predict_count
#' @section The interval:
#' With the linear method, the missed count is given a negative binomial distribution, whose mean is
#' `missed` and whose standard deviation is `se`. If that is less variance than a Poisson count has,
#' it is given a gamma distribution. If the pair correlation was estimated from [transects()], the
#' interval has heavier tails, which that page describes.
#'
#' A prediction near zero, or below it, would shrink that interval to zero alone, although the count
#' is still uncertain. So the interval takes the mean to be at least a quarter of `se`; `missed`
#' itself is not changed. In simulations of four clustered processes, the regions that were
#' predicted below this floor held from 0.13 to 0.27 times `se` points on average. Their 95%
#' intervals held the true count over 99% of the time, against as little as 93% without the floor.
#' These intervals therefore err on the wide side.
#'
#' @section Log-Gaussian fits:
#' With `method = "lgcp"`, `missed` and `se` are the mean and the standard deviation of the count,
#' given the points that were seen. They include the uncertainty of the level and the coefficients.
#'
#' For the interval, the count is Poisson with a random mean, which is the integral of the missed
#' intensity over the region. The logarithm of that integral is taken as normal, with the mean and
#' variance that match its posterior moments. If the covariance of the field was estimated, the
#' normal is widened to Student's t, whose degrees of freedom (Satterthwaite's) reflect the error of
#' that estimate, and are at least 40, or 4 for a known mean. A survey by [transects()] can lower
#' them. The quantiles are found by quadrature, so no random numbers are used.
#'
#' @section Coverage of the linear method:
#' The *moments* of a process are its intensity and its pair correlation.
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
