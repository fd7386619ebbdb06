# The intensities and the pair correlations, which depend on each other: the scale of an intensity
# bounds an inhibition, and the clustering says which scales are plausible.

#' The intensities and pair correlations with which to predict from some points
#'
#' The scale of an intensity enters the predictor's equation, so one that is implausible for the
#' points is taken as a shape and rescaled to them.
#' @param patterns List of `ppp`, over the types.
#' @param lambda,detection Lists of surfaces over the types; those of `detection` may be `NULL`.
#' @param settings List, from `check_settings()`.
#' @param find_pcf Function from a list like `lambda` to the list of pair correlations.
#' @param quiet Logical: whether to say nothing of the scale of `lambda`, as in a refit.
#' @return List: the inputs that `solve_fit()` takes, with the `exposure` of each type.
#' @noRd
resolve_moments <- function(patterns, lambda, detection, settings, find_pcf, quiet = FALSE) {
  given <- list(patterns = patterns, lambda = lambda, detection = detection)
  given$exposure <- exposure_measures(given, settings$tolerance)
  if (all(mapply(is_surely_plausible, given$exposure, patterns))) {
    return(c(given, list(pcf = find_pcf(lambda))))
  }
  seen <- vapply(patterns, npoints, 0)
  expected <- vapply(given$exposure, measure_mass, 0, settings$control)
  factors_for <- function(clustering) scale_factors(seen, expected, settings$mean, clustering)

  clustering <- list(each = Inf, all = Inf)
  factors <- factors_for(clustering)
  inputs <- rescale_inputs(given, factors)
  pcf <- hold_conditions(find_pcf(inputs$lambda))
  pooled <- settings$mean == "common" && needs_clustering(sum(seen), sum(expected))
  # A pair correlation that the fit has yet to estimate may explain any count that one can.
  if (length(pcf$value) > 0 && (pooled || needs_clustering(seen, expected * factors))) {
    clustering <- count_clustering(inputs$exposure, expected * factors, pcf$value, patterns)
    if (any(factors_for(clustering) != factors)) {
      factors <- factors_for(clustering)
      inputs <- rescale_inputs(given, factors)
      pcf <- hold_conditions(find_pcf(inputs$lambda))
    }
  }
  if (!quiet) {
    announce_scales(lambda, seen, expected, factors, settings$mean, clustering)
  }
  inputs$pcf <- release_conditions(pcf)
  inputs
}

#' The intensity of the points that can be seen, for each type
#' @param inputs List with `patterns`, `lambda` and `detection`.
#' @param tolerance Number.
#' @noRd
exposure_measures <- function(inputs, tolerance) {
  windows <- lapply(inputs$patterns, Window)
  Map(exposure_measure, windows, inputs$lambda, inputs$detection, tolerance, inputs$patterns)
}

#' Multiplies the intensity of each type by a factor
#' @param inputs List with `lambda` and `exposure`.
#' @param factors Numeric vector, over the types.
#' @noRd
rescale_inputs <- function(inputs, factors) {
  for (k in which(factors != 1)) {
    if (factors[k] == 0 || factors[k] == Inf) {
      abort(
        "bad_intensity",
        paste(backquote(inputs$lambda[[k]]$name), "is too large or too small to compute with."),
        "Pass it in points for each square unit of `X`."
      )
    }
    inputs$lambda[[k]]$scale <- surface_scale(inputs$lambda[[k]]) * factors[[k]]
    field <- inputs$exposure[[k]]$factors[[1]]
    inputs$exposure[[k]]$factors[[1]] <- scale_field(field, factors[[k]])
  }
  inputs
}

#' Says which intensities were rescaled, and warns of those that are implausible and could not be
#' @param factors Numeric vector, from `scale_factors()`.
#' @inheritParams resolve_moments
#' @inheritParams scale_factors
#' @noRd
announce_scales <- function(lambda, seen, expected, factors, mean, clustering) {
  names <- vapply(lambda, `[[`, "", "name")
  if (mean == "common" && factors[1] != 1) {
    inform_rescaled("lambda", sum(seen), sum(expected))
  }
  off <- is_implausible(seen, expected * factors, clustering$each)
  for (k in which(mean == "estimated" & factors != 1)) {
    inform_rescaled(names[k], seen[k], expected[k])
  }
  for (k in which(off)) {
    counts <- describe_counts(names[k], seen[k], expected[k] * factors[k])
    warn("scale", counts, kept_scale_advice(mean, sum(seen) > 0))
  }
  # No points are plausible for a tiny intensity, which may as well be in the wrong unit.
  for (k in which(mean != "known" & seen == 0 & factors == 1 & expected > 0 & expected < 1)) {
    inform("scale", describe_counts(names[k], 0, expected[k]), kept_scale_advice(mean, FALSE))
  }
}

#' Says that an intensity was taken as a shape
#' @inheritParams describe_counts
#' @noRd
inform_rescaled <- function(name, seen, expected) {
  inform(
    "rescaled",
    describe_counts(name, seen, expected),
    paste0("It is taken as a shape, and multiplied by ", signif(seen / expected, 3), "."),
    "If it was meant as an intensity, check its unit and the window of `X`."
  )
}

#' The sentence that sets a count beside its expectation
#' @param name String: the argument.
#' @param seen,expected Numbers.
#' @noRd
describe_counts <- function(name, seen, expected) {
  paste0(
    backquote(name),
    " expects ",
    format(signif(expected, 3), big.mark = ",", scientific = 3),
    " points to be recorded in the observed window, which has ",
    as_count(seen),
    "."
  )
}

#' Why an intensity was not rescaled, and what to do
#' @param any_points Logical: whether any type has points.
#' @inheritParams scale_factors
#' @noRd
kept_scale_advice <- function(mean, any_points) {
  if (mean == "known") {
    c(
      "With `mean = \"known\"` it is used as it is, so maps, counts and errors may be far off.",
      "Check its unit, or use `mean = \"estimated\"` if only its shape is known."
    )
  } else if (mean == "common" && any_points) {
    c(
      "With `mean = \"common\"` the types keep their proportions, which do not fit the points.",
      "Correct them, or use `mean = \"estimated\"`."
    )
  } else {
    c(
      "With no points it cannot be rescaled, so the standard errors rest on it as it is.",
      "Check its unit, and the window of `X`."
    )
  }
}
