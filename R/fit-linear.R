# The fit of the linear predictor.

#' Solves the linear predictor's equation
#'
#' Points with a dispersion `d` have the covariance `d a + a h a`. So their predictor is that of
#' `h / d`, and its variances are `d` times as large.
#' @inheritParams solve_lgcp
#' @noRd
solve_linear <- function(fit, settings) {
  fit$moments$kernels <- lapply(fit$moments$kernels, scale_field, 1 / fit$dispersion)
  goal <- replace(fit_goal(fit), "tolerance", map_tolerance(fit, settings$regions))
  reply <- rust_fit(fit$moments, core_pattern(fit), settings$basis, goal, settings$control)
  structure(c(fit, from_core(reply)), class = "local_intensity", aim = goal$tolerance)
}

#' The same for counts by area, as a field whose covariance is g - 1 and whose link is the identity
#' @inheritParams solve_lgcp
#' @noRd
solve_linear_counts <- function(fit, settings) {
  if (any(vapply(fit$moments$kernels, function(h) h$values[1] < 0, NA))) {
    abort(
      "inhibitory",
      "Counts by area need a clustered process, and `pcf` shows inhibition.",
      "Use `pcf = NULL`."
    )
  }
  count <- as.double(settings$mean != "known")
  fit$effects <- list(count = count, penalty = core_penalty(numeric(count)))
  fit <- solve_field(fit, "linear", type_prior(fit, fit$moments$kernels), settings)
  if (length(fit$pcf) == 0) {
    g <- field_pcf(fit$solution$scales, fit$solution$variances)
    body(g) <- bquote(1 + log(.(body(g))))
    fit$pcf <- list(structure(g, origin = "points"))
    fit$moments$kernels <- fit$solution$kernels
  }
  structure(fit, class = c("ppkrige_linear_counts", "local_intensity"), aim = fit$tolerance)
}

#' The error that a map may have, if only the counts in some regions must keep to the tolerance
#'
#' The error of a lattice changes sign from cell to cell, so it averages out over a region that is
#' much wider than the peak of the pair correlation. The error of the solver does not, which limits
#' the gain to a factor of 3. Nor do those of a mesh, or of a very coarse
#' lattice.
#' @param regions List of `owin`, or `NULL` if the map itself is wanted.
#' @inheritParams fit_goal
#' @noRd
map_tolerance <- function(fit, regions) {
  if (length(regions) == 0 || fit$basis$kind != "lattice") {
    return(fit$tolerance)
  }
  total <- function(measure) sum(vapply(regions, measure, 0))
  width <- 4 * total(spatstat.geom::area) / total(spatstat.geom::perimeter)
  peak <- max(vapply(fit$moments$kernels, half_width, 0))
  max(fit$tolerance, min(fit$tolerance * min(width / (2 * peak), 3), 0.015))
}
