# Signs that a log-Gaussian model does not describe the points.

# The data may have this many times the close pairs that the model expects.
most_shortfall <- 3
# The map may add up to this many times the points that were seen, or as many times fewer.
most_excess <- 1.15

#' Warns if an estimated covariance contradicts the points
#' @param fit A `ppkrige_lgcp`.
#' @noRd
check_strain <- function(fit) {
  if (is.null(fit$strain)) {
    return()
  }
  remedy <- "For totals use `method = \"linear\"`, which holds for any process."
  if (fit$strain$shortfall > most_shortfall) {
    warn(
      "misfit",
      paste(
        "`X` has",
        signif(fit$strain$shortfall, 2),
        "times the close pairs that the model expects."
      ),
      "A few dense clusters hold much of it, so intervals may be too narrow.",
      remedy
    )
  }
  excess <- sum(seen_totals(fit)) / sum(seen_counts(fit))
  if (length(fit$strain$shifts) > 0 && abs(log(excess)) > log(most_excess)) {
    warn(
      "misfit",
      paste(
        "In the observed window, the map adds up to",
        signif(excess, 3),
        "times the points seen."
      ),
      "No log-Gaussian field has both their mean density and their clusters.",
      remedy
    )
  }
}
