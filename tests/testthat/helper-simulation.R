# Patterns whose truth is known.

# The pair correlation of a log-Gaussian Cox process with a Gaussian covariance.
lgcp_g <- function(variance = 0.7, scale = 0.12) function(r) exp(variance * exp(-(r / scale)^2))

# Whole patterns of such a process on the unit square, from the package's simulator.
lgcp_patterns <- function(nsim, lambda, g) {
  template <- suppressWarnings(
    local_intensity(ppp(0.5, 0.5), lambda, g, mean = "known", tolerance = 0.02),
    classes = "ppkrige_scale"
  )
  design <- ppkrige:::simulation_design(template, list(), list(x = 0.5, y = 0.5))
  as_ppp <- function(outcome) ppp(outcome$pattern[[1]]$x, outcome$pattern[[1]]$y)
  lapply(ppkrige:::simulate_design(design, nsim), as_ppp)
}

# The paper's thinned Matern cluster process, IMCP(p1, radius).
matern_patterns <- function(nsim, radius) {
  thin <- function(X) spatstat.random::rthin(X, step_lambda(X$x, X$y) / 2000)
  replicate(nsim, thin(spatstat.random::rMatClust(50, radius, 40)), simplify = FALSE)
}

# The count in the hole of each whole pattern, beside its prediction from the rest. The moments are
# those of `fit`, so one assembly and one standard error serve all. Parts of the hole, as `regions`,
# get a row each.
known_hole_counts <- function(fit, patterns, level = 0.95, regions = list(hole)) {
  request <- list(
    probes = list(x = 0.5, y = 0.5),
    regions = ppkrige:::region_measures(fit, regions),
    spacing = fit$spacing,
    tolerance = fit$tolerance
  )
  seen <- lapply(patterns, function(X) list(ppkrige:::core_points(X[holed_square])))
  predictions <- ppkrige:::from_core(ppkrige:::rust_replicate_counts(
    fit$solution,
    fit$moments,
    seen,
    request,
    ppkrige:::core_control()
  ))
  missed <- unlist(lapply(predictions, `[[`, "missed"))
  se <- rep(allow_negative(predict_count(fit, regions))$se, length(patterns))
  count <- function(X) vapply(regions, function(region) sum(inside.owin(X$x, X$y, region)), 0)
  truth <- unlist(lapply(patterns, count))
  data.frame(truth, missed, se, ppkrige:::count_interval(missed, se, level))
}
