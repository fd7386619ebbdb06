# The integral of the local intensity over regions: an expected count, a risk, or a relative risk.

#' The table of `predict_count()` for those quantities, without its labels
#' @param windows List of `owin`.
#' @param reference Whole number from `reference_type()`, or `NULL`.
#' @param control List, from `core_control()`.
#' @inheritParams predict_count
#' @noRd
expected_columns <- function(fit, windows, type, level, threshold, reference, control) {
  check_exposure_defined(fit, type)
  moments <- if (is.null(reference)) {
    expected_moments(fit, windows, control, type == "risk")
  } else {
    relative_moments(fit, windows, reference, control)
  }
  warn_negative_counts(moments$missed, "expected")
  divisor <- if (type == "risk") replace(moments$exposure, moments$exposure == 0, NA) else 1
  interval <- present_interval(moments, level)
  columns <- c(list(estimate = moments$missed, se = sqrt(moments$variance)), interval)
  columns <- lapply(columns, `/`, divisor)
  if (!is.null(threshold)) {
    columns$exceedance <- present_exceedance(moments, threshold * divisor)
  }
  columns
}

#' The moments of the integral over each region, and then each type
#' @param has_exposure Logical: whether the integrals of the exposure are wanted.
#' @inheritParams expected_columns
#' @return List: the mean as `missed`, its `variance` and its `df`; and perhaps the `exposure`.
#' @noRd
expected_moments <- function(fit, windows, control, has_exposure) {
  UseMethod("expected_moments", records_of(fit))
}

#' @export
expected_moments.ppkrige_points <- function(fit, windows, control, has_exposure) {
  measures_of <- function(fit) region_measures(fit, windows, is_whole = TRUE)
  measures <- measures_of(fit)
  moments <- predict_measures(fit, measures, control)
  moments$certain <- 0
  moments <- survey_errors(fit, moments, measures_of, control)
  field <- pmax(moments$variance - moments$chance, least_variances(fit, moments$expected))
  moments$variance <- field + moments$detection
  if (has_exposure) {
    moments$exposure <- region_exposures(fit, windows, measures, control)
  }
  moments
}

#' The integral of the exposure over each region, and then each type
#' @param measures List, from `region_measures()`: the whole of `lambda` in each.
#' @inheritParams expected_columns
#' @noRd
region_exposures <- function(fit, windows, measures, control) {
  of_region <- function(measure, window) {
    surface <- fit$lambda[[measure$type]]
    # The trend's own integral resolves a jagged exposure, and the risk that is left is smooth.
    nodes <- region_cells(list(window_rings(window)), fine_cells(surface, window))
    mean_of <- function(values) sum(nodes$area * values, na.rm = TRUE)
    trend <- mean_of(surface_values(surface, nodes$x, nodes$y))
    whole <- sum(vapply(measure$parts, measure_mass, 0, control))
    if (trend == 0) 0 else whole * mean_of(exposure_values(surface, nodes$x, nodes$y)) / trend
  }
  mapply(of_region, measures, unname(windows))
}

#' A grid of about 2,500 cells over a region, or the pixels of a surface if they are not many more
#' @param window An `owin`.
#' @inheritParams surface_cells
#' @noRd
fine_cells <- function(surface, window) {
  image <- if (surface$kind == "model") finest_covariate(surface$value)
  step <- sqrt(spatstat.geom::area(window)) / 50
  if (is.null(image) || image$xstep < step / 8) {
    return(list(origin = core_frame(window)[c(1, 3)], step = c(step, step)))
  }
  pixel <- c(image$xstep, image$ystep)
  list(origin = core_frame(image)[c(1, 3)], step = pixel / ceiling(pixel / step))
}

#' The moments of each other type's integral over the reference's, taken as log-normal
#' @inheritParams expected_columns
#' @noRd
relative_moments <- function(fit, windows, reference, control) {
  regions <- lapply(region_measures(fit, windows, is_whole = TRUE), with_design, fit)
  integrate <- function(sums) from_lgcp_core(rust_lgcp_counts(fit$solution, regions, sums, control))
  means <- integrate(list())$missed
  types <- rep(seq_along(fit$patterns), each = length(windows))
  own <- which(types != reference)
  against <- rep_len(which(types == reference), length(own))
  is_known <- means[own] > 0 & means[against] > 0
  contrast <- function(a, b, is_known) {
    list(
      regions = as.double(c(a, b)),
      coefficients = if (is_known) c(1, -1) / means[c(a, b)] else c(0, 0)
    )
  }
  found <- integrate(Map(contrast, own, against, is_known))
  mean <- exp(found$variance / 2) * ifelse(is_known, means[own] / means[against], 0)
  list(
    missed = mean,
    variance = mean^2 * expm1(found$variance),
    df = field_freedom(fit, found$df),
    exposure = overall_ratios(fit, reference)[types[own]] * is_known
  )
}

#' The centre and the spread of the logarithm of each integral, and its degrees of freedom
#' @param moments List, from `count_moments()` or `expected_moments()`.
#' @noRd
log_student <- function(moments) {
  mean <- pmax(moments$missed, least_mean_in_se * sqrt(moments$variance))
  spread <- sqrt(log_variance(mean, moments$variance))
  list(centre = log(mean) - spread^2 / 2, spread = spread, df = pmax(moments$df, fewest_df))
}

#' The central interval for each expected number present: log-normal, with Student's tails
#' @inheritParams log_student
#' @inheritParams missed_interval
#' @noRd
present_interval <- function(moments, level) {
  shape <- log_student(moments)
  lapply(central_tails(level), function(p) {
    exp(shape$centre + shape$spread * stats::qt(p, shape$df))
  })
}

#' The probability that each is above its threshold
#' @param thresholds Numeric vector.
#' @inheritParams log_student
#' @noRd
present_exceedance <- function(moments, thresholds) {
  shape <- log_student(moments)
  stats::pt((shape$centre - log(thresholds)) / pmax(shape$spread, 1e-300), shape$df)
}
