#' Fit a pair correlation that is safe to predict with
#'
#' The pair correlation \eqn{g(r)} says how much more often two points lie a distance \eqn{r} apart
#' than they would by chance. It is above 1 where points cluster, and below 1 where they inhibit
#' each other. It is *admissible* if it gives no count of points a negative variance, as must be so
#' for any real process. A raw estimate is often not, and predictions made from it can be wild.
#' `fit_pcf()` finds an admissible function near the estimate.
#'
#' [predict_local_intensity()] does this by itself when `pcf` is `NULL` or an `fv`. Call it to look
#' at the fit, to choose a family, or to build a member of a family from its parameters.
#'
#' @section Families:
#' | `family` | \eqn{g(r)} |
#' |---|---|
#' | `"mixture"` | `1 + sum(weight * exp(-(r / scale)^2))`, over a ladder of scales |
#' | `"matern"` | Matern clusters: `kappa` parents per unit area, discs of radius `scale` |
#' | `"root-exponential"` | `1 + exp(-alpha * sqrt(r)) / alpha_prime` |
#' | `"thomas"` | `1 + exp(-(r / (2 * scale))^2) / (4 * pi * kappa * scale^2)` |
#' | `"lgcp"` | `exp(var * exp(-r / scale))`, with `var` at most 50 |
#' | `"inhibitory"` | `1 - depth * exp(-(r / scale)^2)`, with `depth` at most 1 |
#'
#' The Matern cluster and root-exponential families are those of Gabriel et al. (2022). Parameters
#' that [spatstat.model::kppm()] also has mean the same as there.
#'
#' The mixture assumes no shape. Its weights are not negative, which makes it admissible at any
#' intensity, unless close pairs are clearly fewer than chance would give. Then it goes below 1 as
#' far as `lambda` allows, less a margin for the error of the estimate. The inhibitory family too
#' stays within what `lambda` allows. If `lambda` is unknown, `print()` gives the intensity up to
#' which the result is admissible, and a predictor that needs more fits it again.
#'
#' @section The estimate:
#' From a pattern, the estimate is the number of pairs in each ring of distances, over the number
#' that a Poisson process with the same trend and count would have. It never divides by the
#' intensity at a point, takes any window, and is computed by FFT. Rounded coordinates are first
#' spread over their cells. An `fv` is averaged over such rings, less its infinite and missing
#' values.
#'
#' Pairs closer than `rmin` are pooled in one disc. Duplicated points would give a tall, thin spike
#' at zero; their pairs still count, but are spread over that disc. The fit is by weighted least
#' squares, with less weight on isolated spikes.
#'
#' At long distances an estimate often settles a little above or below 1, because the intensity was
#' misjudged. The value at which it settles is its *plateau*. The plateau is fitted too, and divided
#' out, so the result always returns to 1.
#'
#' An `fv` must be a pair correlation of points in the plane, which is told from its name,
#' `attr(x, "fname")`. Other summary functions, such as K, J and the mark correlation, are refused.
#' A table of your own may be named `"g"`, or have no name.
#'
#' @param x A point pattern of class `ppp`, whose marks are ignored; an estimate of class `fv`, as
#'   from [spatstat.explore::pcfinhom()]; [transects()] with `sightings`, or
#'   [area_counts()], which give a mixture by likelihood; or `NULL`, to build the function from
#'   `...`.
#' @param observed Where the points were looked for, as in [local_intensity()]: a window for sf
#'   points, or a survey from [transects()].
#' @param family String: one of the families below.
#' @param ... Positive numbers, named as the parameters of a parametric family. They are held fixed.
#' @param lambda The intensity: a number, a `function(x, y)`, an image, a raster or a fitted model.
#'   `NULL` means a constant. One that is implausible for a pattern is rescaled to it, with a
#'   message. With an `fv` it is a number or an image, and only bounds the
#'   inhibition.
#' @param detection The probability that a point of a pattern was recorded, in the same forms as
#'   `lambda`. `NULL` means 1.
#' @param rmin,rmax Positive numbers: the distance below which pairs are pooled, and the greatest
#'   distance used. For a pattern, `NULL` means a fraction of the spacing of the points, and about a
#'   quarter of the side of the window. For an `fv`, it means 4% of its range, and all of it.
#' @return A vectorised `function(r)` of class `ppkrige_pcf`, with [methods][plot.ppkrige_pcf] for
#'   `print()`, `plot()` and `coef()`. Pass it as the `pcf` of [predict_local_intensity()].
#' @examples
#' g <- fit_pcf(spatstat.data::redwood)
#' g
#' g(c(0, 0.05, 0.2))
#' plot(g)
#'
#' # A regular pattern keeps its inhibition.
#' plot(fit_pcf(spatstat.data::swedishpines))
#'
#' # A parametric family: from spatstat's estimate, and from its parameters.
#' estimate <- spatstat.explore::pcf(spatstat.data::redwood, divisor = "d", zerocor = "none")
#' coef(fit_pcf(estimate, "thomas"))
#' fit_pcf(family = "matern", kappa = 50, scale = 0.09)
#' @export
fit_pcf <- function(
  x = NULL,
  family = c("mixture", "matern", "root-exponential", "thomas", "lgcp", "inhibitory"),
  ...,
  lambda = NULL,
  detection = NULL,
  rmin = NULL,
  rmax = NULL,
  observed = NULL
) {
  family <- check_choice(family, "family", names(pcf_families))
  fixed <- check_parameters(family, check_dots(list(...), parameter_names(family), fit_pcf))
  Map(check_present, list(x, lambda, detection), c("x", "lambda", "detection"))
  if (any(is_transects(x), is_area_counts(x), !is.null(observed))) {
    given <- list(X = x, lambda = lambda, detection = detection, observed = observed)
    return(survey_pcf(given, family, fixed, list(rmin = rmin, rmax = rmax)))
  }
  unit <- if (inherits(x, c("ppp", "fv"))) unitname(x)
  rmin <- optional_distance(rmin, unit, "rmin")
  rmax <- optional_distance(rmax, unit, "rmax")
  if (!is.null(detection) && !is.ppp(x)) {
    abort("bad_argument", "`detection` is used only when `x` is a point pattern.")
  }
  if (is.null(x)) {
    return(build_pcf(family, fixed))
  }
  found <- if (is.ppp(x)) {
    estimate_from_pattern(x, lambda, detection, rmin, rmax)
  } else if (inherits(x, "fv")) {
    estimate <- read_estimate(x, "x", NULL, rmin, rmax)
    list(estimates = list(estimate), peaks = stated_peak(lambda, unit))
  } else {
    abort_argument("x", "a point pattern of class \"ppp\", or an estimate of class \"fv\"", x)
  }
  fit_family(found$estimates[[1]], family, fixed, found$peaks, unit)
}

# A distance as a plain number in `unit`, or NULL if none was given.
optional_distance <- function(value, unit, name) {
  if (!is.null(value)) check_number(drop_units(value, unit, 1, name), name)
}

#' The result of `fit_pcf()` for data that `local_intensity()` reads
#' @param given List: its arguments `X`, `lambda`, `detection` and `observed`.
#' @param lags List: `rmin` and `rmax`.
#' @inheritParams fit_parametric
#' @noRd
survey_pcf <- function(given, family, fixed, lags) {
  settings <- check_settings("estimated", lattice_basis(), rough_tolerance, NULL)
  inputs <- suppressMessages(
    do.call(
      resolve_inputs,
      c(given, list(pcf = NULL, data = NULL, marks = NULL, places = list(), settings = settings)),
      quote = TRUE
    ),
    "ppkrige_default"
  )
  if (length(inputs$patterns) > 1 || sum(seen_counts(inputs)) < fewest_points) {
    abort(
      "few_points",
      paste("A pair correlation needs", fewest_points, "points of one type."),
      "Pass one type at a time, or build a function from its parameters."
    )
  }
  unit <- unitname(inputs$patterns[[1]])
  if (is.null(inputs[["records"]])) {
    lags <- Map(
      function(lag, name) if (!is.null(lag)) check_number(drop_units(lag, unit, 1, name), name),
      lags,
      names(lags)
    )
    found <- estimate_pcfs(inputs$patterns, inputs$lambda, inputs$detection, lags$rmin, lags$rmax)
    return(fit_family(found$estimates[[1]], family, fixed, found$peaks, unit))
  }
  check_absent(
    c(lags, list(family = if (family != "mixture") family)),
    "for sightings or counts, which have no pairs and give only the mixture."
  )
  field <- solve_fit(inputs, NULL, settings)$solution
  if (is.null(field$scales)) {
    abort("few_points", paste("A pair correlation needs", fewest_areas, "samplers or areas."))
  }
  mixture_pcf(list(scale = field$scales, weight = field$variances), unit = unit)
}

#' A member of a family from its parameters alone, all of which must be given
#' @inheritParams fit_parametric
#' @noRd
build_pcf <- function(family, fixed) {
  wanted <- parameter_names(family)
  if (family == "mixture" || length(fixed) < length(wanted)) {
    abort(
      "bad_argument",
      "`x` is missing.",
      "Pass a point pattern or an estimate, or name a parametric `family` and its parameters.",
      if (family != "mixture") paste0("This family needs ", toString(backquote(wanted)), ".")
    )
  }
  new_pcf(family, fixed[wanted])
}

#' Checks the pattern that `fit_pcf()` was given, and estimates its pair correlation
#' @inheritParams fit_pcf
#' @noRd
estimate_from_pattern <- function(x, lambda, detection, rmin, rmax) {
  check_size(npoints(x), "points", "`x` has", "Split the region")
  x$window <- check_window(Window(x), "Window(x)")
  if (npoints(x) < fewest_points) {
    abort(
      "few_points",
      paste0("A pair correlation needs ", fewest_points, " points, and `x` has ", npoints(x), "."),
      "Build one from its parameters, as in `fit_pcf(family = \"thomas\", kappa = , scale = )`."
    )
  }
  mention_unread_columns(x, "x")
  patterns <- list(spatstat.geom::unmark(x))
  given <- list(lambda = lambda, detection = detection)
  crs <- common_crs(given)
  given <- align_functions(align_arguments(given, crs), patterns, crs)
  detection <- detection_surfaces(given$detection, patterns)
  lambda <- suppressMessages(lambda_surfaces(given$lambda, patterns, detection), "ppkrige_default")
  found <- NULL
  find_pcf <- function(lambda) {
    found <<- check_expects_pairs(estimate_pcfs(patterns, lambda, detection, rmin, rmax))
    fit_jointly(found$estimates, found$peaks, unitname(x))
  }
  # The scale of `lambda` bounds an inhibition, so it is settled as it is for a prediction.
  settings <- list(mean = "estimated", tolerance = rough_tolerance, control = core_control())
  resolve_moments(patterns, lambda, detection, settings, find_pcf)
  found
}

#' Refuses an estimate whose intensity is zero all over the window
#' @param found List, from `estimate_pcfs()`.
#' @noRd
check_expects_pairs <- function(found) {
  if (!any(found$estimates[[1]]$pairs > 0)) {
    abort(
      "bad_intensity",
      "No pairs of points are expected in the window of `x`.",
      "`lambda`, or `detection`, is zero all over it."
    )
  }
  found
}

#' The greatest value of the `lambda` that comes with an `fv`; zero if there is none
#' @param unit A `unitname`: that of the `fv`.
#' @inheritParams fit_pcf
#' @noRd
stated_peak <- function(lambda, unit) {
  lambda <- drop_units(lambda, unit, -2, "lambda")
  if (is.im(lambda) && is.numeric(lambda$v)) {
    check_same_unit(unitname(lambda), unit, "lambda")
  } else if (!is.null(lambda) && !is_number(lambda)) {
    abort_argument("lambda", "a number or an image of numbers when `x` is an estimate", lambda)
  }
  max(
    check_surface_values(as.double(if (is.im(lambda)) lambda$v else lambda), "lambda"),
    0,
    na.rm = TRUE
  )
}
