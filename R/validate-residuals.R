#' Residuals and fitted values
#'
#' `residuals()` sets the recorded points against what a fit expects in the observed window. The
#' result is a measure, as for a `ppm`, so spatstat can plot it, smooth it and add it up over
#' regions. `fitted()` gives the intensity that is expected. Both describe the *recorded* points, so
#' they include `detection`.
#'
#' @section The trend or the local intensity:
#' `residuals()` checks the trend by default, as it does for a `kppm`. A pattern in these residuals
#' that is wider than the clusters, or that follows a covariate, is something that the trend lacks.
#' Clustering makes them vary far more than those of a Poisson model, so do not judge them by
#' Poisson limits.
#'
#' The local intensity bends towards the points, so its residuals are small even when the trend is
#' wrong. They show only what is too fine for the pair correlation to follow. To judge the map, use
#' [cross_validate()]. `fitted()` gives the local intensity by default, as [predict()] does.
#'
#' The trend is `lambda`, with the coefficients of the fit for `method = "lgcp"`. Unless
#' `mean = "known"`, it is scaled to expect as many points as were recorded.
#'
#' @section Types of residual:
#' With the intensity \eqn{m} of the recorded points:
#'
#' | `type` | Mass at each point | Density elsewhere |
#' |---|---|---|
#' | `"raw"` | 1 | \eqn{-m} |
#' | `"pearson"` | \eqn{1 / \sqrt m} | \eqn{-\sqrt m} |
#' | `"inverse"` | \eqn{1 / m} | \eqn{-1}, or 0 where \eqn{m = 0} |
#'
#' Each has a mean of about zero in every region if the fit is right. For that to hold with
#' `of = "local"`, the mass at a point uses the local intensity that the other points give. The
#' linear method has only raw residuals of its local intensity, which can be negative.
#'
#' @param object A fit, from [local_intensity()].
#' @param type String. For `residuals()`: `"raw"`, `"pearson"` or `"inverse"`. For `fitted()`:
#'   `"local"` or `"trend"`.
#' @param ... Not used.
#' @param of String: whether to check the `"trend"` or the `"local"` intensity.
#' @param dataonly Logical: whether to give the values at the recorded points alone.
#' @param eps Number: the spacing of the quadrature points, in the unit of `X`. `NULL` puts about
#'   30,000 in the observed window. A warning says if they are too few to add up the intensity.
#' @inheritParams predict_local_intensity
#' @return `residuals()` gives a [measure][spatstat.model::msr] (`msr`). `fitted()` gives a numeric
#'   vector over the quadrature points, which are the element `loc` of that measure: the recorded
#'   points in their order, and then a grid. With several types each gives a list named by type, in
#'   which the points are those of `split(X)`. Periods give a list too.
#' @examples
#' # Maples avoid the north of the wood, which a constant trend misses
#' maples <- split(spatstat.data::lansing)$maple
#' fit <- local_intensity(maples, 514, function(r) 1 + exp(-(r / 0.1)^2))
#' plot(spatstat.explore::Smooth(residuals(fit), sigma = 0.1), main = "Smoothed residuals")
#' head(fitted(fit, dataonly = TRUE))
#' @export
residuals.local_intensity <- function(
  object,
  type = c("raw", "pearson", "inverse"),
  ...,
  of = c("trend", "local"),
  eps = NULL,
  threads = NULL
) {
  fit <- check_fit(object, "object")
  check_dots(list(...), character(), residuals.local_intensity)
  # spatstat takes either spelling.
  type <- if (identical(type, "Pearson")) "pearson" else type
  type <- check_choice(type, "type", names(residual_kinds))
  of <- check_choice(of, "of", c("trend", "local"))
  control <- core_control(threads)
  if (!is.null(fit[["records"]])) {
    return(count_residuals(fit, type, of, control))
  }
  fit <- in_periods(fit, threads = threads)
  schemes <- fit_quadratures(fit, eps)
  left_out <- if (of == "local" && type != "raw") left_out_shares(fit, type, control) else list(1)
  values <- quadrature_intensities(fit, schemes, of, control)
  measures <- Map(residual_measure, schemes, values, left_out, type)
  if (is.null(names(measures))) measures[[1]] else spatstat.geom::as.solist(measures)
}

#' @rdname residuals.local_intensity
#' @export
fitted.local_intensity <- function(
  object,
  ...,
  type = c("local", "trend"),
  dataonly = FALSE,
  positive = FALSE,
  eps = NULL,
  threads = NULL
) {
  fit <- check_fit(object, "object")
  check_dots(list(...), character(), fitted.local_intensity)
  type <- check_choice(type, "type", c("local", "trend"))
  check_flag(dataonly, "dataonly")
  check_flag(positive, "positive")
  control <- core_control(threads)
  if (!is.null(fit[["records"]])) {
    return(treat_negatives(list(fitted_counts(fit, type, control)), positive)[[1]])
  }
  fit <- in_periods(fit, threads = threads)
  values <- if (dataonly && type == "local") {
    recorded_intensities(fit, fit$patterns, type, control)
  } else {
    quadrature_intensities(fit, fit_quadratures(fit, eps), type, control)
  }
  if (dataonly) {
    values <- Map(utils::head, values, lapply(fit$patterns, npoints))
  }
  values <- treat_negatives(values, positive)
  if (is.null(names(values))) values[[1]] else values
}

# Each kind weights the points, and the intensity m, by m to this power. The names are spatstat's.
residual_kinds <- list(
  raw = list(power = 0, name = "raw residuals"),
  pearson = list(power = -1 / 2, name = "Pearson residuals"),
  inverse = list(power = -1, name = "inverse-lambda residuals")
)

#' The residuals of one type of point
#' @param scheme A `quad`.
#' @param values Numeric vector: the intensity at its points.
#' @param left_out Numeric vector, from `left_out_shares()`; or 1.
#' @param type String: a name in `residual_kinds`.
#' @noRd
residual_measure <- function(scheme, values, left_out, type) {
  kind <- residual_kinds[[type]]
  masses <- (values[seq_len(npoints(scheme$data))] * left_out)^kind$power
  infinite <- sum(!is.finite(masses))
  if (infinite > 0) {
    abort(
      "bad_intensity",
      paste0("The ", kind$name, " are infinite at ", count_of(infinite, "point"), "."),
      "`lambda` or `detection` is zero there. Correct that, or use `type = \"raw\"`."
    )
  }
  density <- -(values != 0) * values^(1 + kind$power)
  structure(spatstat.model::msr(scheme, masses, density), type = type, typename = kind$name)
}

#' The local intensity at each point without that point, as a share of that with it
#'
#' A point at x multiplies the posterior by the intensity L(x). So the mean without it is
#' 1 / E(1 / L), which for a log-normal L is E(L) / (1 + Var(L) / E(L)^2).
#' @param fit A `local_intensity`.
#' @param control List, from `core_control()`.
#' @inheritParams residual_measure
#' @return List of numeric vectors, over the types.
#' @noRd
left_out_shares <- function(fit, type, control) UseMethod("left_out_shares")

#' @export
left_out_shares.local_intensity <- function(fit, type, control) {
  abort(
    "method",
    paste0("A linear map can be negative, so it has no ", residual_kinds[[type]]$name, "."),
    "Use `type = \"raw\"` or `of = \"trend\"`, or fit with `method = \"lgcp\"`."
  )
}

#' @export
left_out_shares.ppkrige_lgcp <- function(fit, type, control) {
  lapply(seq_along(fit$patterns), function(k) {
    ratio <- own_ratios(fit, k, fit$patterns[[k]], TRUE, control)
    1 / (1 + (ratio$se / ratio$estimate)^2)
  })
}
