#' Predict from many patterns that share their moments
#'
#' Maps the local intensity for other patterns that were seen in the window of a fit, and have its
#' intensity, pair correlation and detection: simulations of one model, or repeated surveys.
#' Everything that does not depend on the points is computed once, so this is several times faster
#' than calling [predict_local_intensity()] for each.
#'
#' Nothing is estimated again, except the level of each pattern where the fit's `mean` says so. The
#' basis is that of the fit, so the numerical error is near `fit$error` for patterns that are like
#' the fit's own, and it is not estimated for each. Standard errors do not depend on the points:
#' those from `predict(fit, se = TRUE)` hold for every pattern.
#'
#' The patterns are shared among the workers of the current [future::plan()]. The results do not
#' depend on the plan.
#'
#' @param fit A fit, from [local_intensity()].
#' @param patterns A list of point patterns (`ppp`) in the fit's observed window. If the fit has
#'   several types, each is a multitype pattern, or a list of patterns named by type.
#' @inheritParams predict.local_intensity
#' @param ... `dimyx`, `eps` or `xy`, which set the pixels as in [spatstat.geom::as.mask()].
#' @return A list with the names of `patterns`, of what [predict()][predict.local_intensity] gives
#'   for each. A list of single images is an `imlist`.
#' @examplesIf requireNamespace("spatstat.random", quietly = TRUE)
#' hole <- owin(c(0.35, 0.65), c(0.35, 0.65))
#' seen <- setminus.owin(square(1), hole)
#' patterns <- spatstat.random::rThomas(30, 0.04, 10, win = seen, nsim = 4)
#' g <- function(r) 1 + exp(-(r / 0.08)^2) / (30 * pi * 0.08^2)
#' fit <- local_intensity(patterns[[1]], lambda = 300, pcf = g, window = hole)
#' plot(predict_replicates(fit, patterns, dimyx = 64, positive = TRUE), equal.ribbon = TRUE)
#' @export
predict_replicates <- function(
  fit,
  patterns,
  window = NULL,
  ...,
  locations = NULL,
  type = c("intensity", "ratio", "missed"),
  positive = FALSE,
  output = NULL,
  threads = NULL
) {
  fit <- check_located(check_method(fit, "linear", "predict_replicates"), "predict_replicates")
  raster <- check_dots(list(...), raster_arguments, predict_replicates)
  request <- check_request(type, FALSE, positive)
  points <- replicate_points(patterns, fit)
  check_replicate_counts(fit, points)
  targets <- map_targets(fit, window, locations, raster, output)
  types <- seq_along(fit$patterns)
  pixels <- as.double(targets$count) * length(types) * length(points)
  check_size(pixels, "pixels", "The maps would have", "Pass fewer `patterns` at a time")
  scales <- lapply(types, function(k) ratio_scale(fit, k, targets, request$type))
  check_prediction_gaps(fit, scales, targets, targets$by_default)

  ratios <- unlist(replicate_ratios(fit, points, targets, threads), recursive = FALSE)
  columns <- treat_negatives(Map(`*`, ratios, scales), request$positive)
  maps <- lapply(seq_along(points) - 1, function(before) {
    own <- stats::setNames(columns[before * length(types) + types], names(fit$patterns))
    wrap_map(own, targets)
  })
  names(maps) <- names(patterns)
  if (is.im(maps[[1]])) spatstat.geom::as.imlist(maps) else maps
}

#' The points of each replicate and type, as the core reads them
#' @inheritParams predict_replicates
#' @noRd
replicate_points <- function(patterns, fit) {
  check_present(patterns, "patterns")
  if (!is_type_list(patterns) || length(patterns) == 0) {
    abort_argument(
      "patterns",
      "a list of one or more point patterns",
      patterns,
      if (is.ppp(patterns)) "Put a single pattern in `list()`."
    )
  }
  lapply(seq_along(patterns), function(i) {
    name <- paste0("patterns[[", i, "]]")
    parts <- replicate_types(patterns[[i]], names(fit$patterns), name)
    unname(Map(points_seen_like, parts, fit$patterns, name))
  })
}

#' One replicate as a list over the fit's types
#' @param pattern Any object.
#' @param types Character vector, or `NULL` if the fit has none.
#' @param name String: how messages call `pattern`.
#' @noRd
replicate_types <- function(pattern, types, name) {
  check_present(pattern, name)
  if (is.null(types)) {
    return(list(pattern))
  }
  if (is.ppp(pattern) && is.factor(pattern$marks) && !anyNA(pattern$marks)) {
    pattern <- split_types(pattern)
  }
  if (!is_type_list(pattern) || !identical(sort(names(pattern), na.last = TRUE), sort(types))) {
    abort(
      "bad_types",
      paste(backquote(name), "does not have the types of `fit`."),
      paste0("They are ", quoted(types), "."),
      "Give every point one of them as a factor mark, or pass a list of patterns with those names."
    )
  }
  unclass(pattern)[types]
}

#' The points of a pattern that must have been observed where another was
#' @param pattern Any object.
#' @param original A `ppp`.
#' @param name String: how messages call `pattern`.
#' @noRd
points_seen_like <- function(pattern, original, name) {
  if (!is.ppp(pattern)) {
    abort_argument(name, "a point pattern of class \"ppp\"", pattern)
  }
  check_size(npoints(pattern), "points", paste(backquote(name), "has"), "Split the region")
  if (!is_same_window(pattern$window, original$window)) {
    abort(
      "different_window",
      paste(backquote(name), "has another window, or unit, than the pattern of `fit`."),
      "Where no points were looked for, the prediction would count them as absent.",
      "If it was seen on all of that window, cut it with `X[Window(fit)]`. If not, fit it anew."
    )
  }
  check_in_frame(pattern, name)
  core_points(pattern)
}

#' The ratios of each replicate and type, from one assembly on each worker
#' @param points List, from `replicate_points()`.
#' @param targets List, from `new_targets()`.
#' @inheritParams predict_replicates
#' @noRd
replicate_ratios <- function(fit, points, targets, threads) {
  control <- core_control(threads)
  shared <- list(
    solution = fit$solution,
    moments = fit$moments,
    targets = targets$core,
    tolerance = fit$tolerance
  )
  workers <- min(future::nbrOfWorkers(), length(points))
  if (workers == 1) {
    return(solve_replicates(points, shared, control))
  }
  batches <- unname(split(points, cut(seq_along(points), workers)))
  unlist(map_tasks(batches, solve_replicates, shared, threads), recursive = FALSE)
}

#' The ratios of one worker's replicates
#' @param points List: a part of that from `replicate_points()`.
#' @param shared List: the other arguments of `rust_replicate()`.
#' @param control List, from `core_control()`.
#' @noRd
solve_replicates <- function(points, shared, control = core_control()) {
  from_core(do.call(rust_replicate, c(shared, list(patterns = points, control = control))))
}
