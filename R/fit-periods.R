# The fit of a field over periods, and its views of any periods.

# The correlation, one step apart, of what lasts, what fades and what is new in each period.
memories <- c(lasting = 1, fading = 0.7, new = 0)

#' Fits all surveyed periods
#' @inheritParams solve_fit
#' @return A view of them, solved.
#' @noRd
solve_periods <- function(inputs, window, settings) {
  view <- show_periods(inputs, inputs$periods$index)
  if (settings$mean != "known") {
    view <- with_finite_start(view)
  }
  if (is.null(view[["records"]])) {
    view$exposure <- period_exposures(view, settings$tolerance)
  } else {
    each <- lapply(seq_along(view$patterns), function(k) {
      with_area_exposure(one_period(view, k), settings)
    })
    view$exposure <- lapply(each, function(own) own$exposure[[1]])
    view$nodes <- lapply(each, `[[`, "nodes")
  }
  fit <- unsolved_fit(replace(view, "pcf", list(list())), window, settings)
  fit$pcf <- inputs$pcf
  check_levels_estimable(sum(seen_counts(fit)), settings$mean)
  fit$effects <- fixed_effects(fit)
  fit$periods$extent <- list(
    diameter = frame_diameter(fit$patterns),
    density = max(sum(seen_counts(fit)), 1) / spatstat.geom::area(fit$periods$window),
    tolerance = fit$tolerance
  )
  prior <- if (length(fit$pcf) == 0) {
    list(couplings = period_couplings(fit$periods, fit$periods$index), over_time = 1)
  } else {
    check_lag_covariance(period_covariance(fit, fit$periods$index))
  }
  fit <- solve_field(fit, "lgcp", prior, settings)
  if (length(fit$pcf) == 0) {
    fit$pcf <- list(structure(lag_pcf(fit$solution, fit$periods$step), origin = "points"))
  }
  fit$periods$totals <- list(seen = sum(seen_counts(fit)), expected = sum(fit$expected))
  structure(
    fit,
    class = c("ppkrige_lgcp", "local_intensity"),
    aim = max(fit$tolerance, settings$accepted)
  )
}

#' The intensity of the points that can be seen in each period of a view
#' @inheritParams exposure_measures
#' @noRd
period_exposures <- function(inputs, tolerance) {
  lambda <- lapply(inputs$lambda, replace, "scale", NULL)
  windows <- lapply(inputs$patterns, Window)
  measures <- once_for_each(Map(list, windows, lambda, inputs$detection), function(k) {
    exposure_measure(
      windows[[k]],
      lambda[[k]],
      inputs$detection[[k]],
      tolerance,
      inputs$patterns[[k]]
    )
  })
  lengthen <- function(measure, surface) {
    measure$factors[[1]] <- scale_field(measure$factors[[1]], surface_scale(surface))
    measure
  }
  Map(lengthen, measures, inputs$lambda)
}

#' The couplings of some periods, as `type_couplings()` gives those of types
#' @inheritParams period_spans
#' @noRd
period_couplings <- function(periods, index) {
  times <- period_time(periods$calendar, index) / periods$step
  unlist(lapply(memories, `^`, abs(outer(times, times, "-"))), use.names = FALSE)
}

#' A fit's covariance over some periods, as `lag_covariance()` gives it
#' @param fit A `local_intensity` with periods.
#' @inheritParams period_start
#' @noRd
period_covariance <- function(fit, index) {
  periods <- fit$periods
  if (is.null(fit[["solution"]]$scales)) {
    return(lag_covariance(fit$pcf[[1]], period_time(periods$calendar, index), periods$extent))
  }
  c(fit$solution[c("kernels", "constants")], list(couplings = period_couplings(periods, index)))
}

#' The pair correlation of an estimated covariance, as a function of distance and lag
#' @param solution List: that of the fit.
#' @param step Number: the lag at which the `memories` hold.
#' @noRd
lag_pcf <- function(solution, step) {
  variances <- matrix(solution$variances, ncol = length(memories))
  body <- call(
    "lag_pcf_values",
    c(solution$scales, Inf),
    variances,
    unname(memories)^(1 / step),
    quote(r),
    quote(lag)
  )
  as.function(c(alist(r = , lag = 0), body), topenv())
}

#' The values of `lag_pcf()`
#' @param scales,memories,r,lag Numeric vectors.
#' @param variances Matrix, with a row for each scale and a column for each memory.
#' @noRd
lag_pcf_values <- function(scales, variances, memories, r, lag) {
  size <- max(length(r), length(lag))
  in_space <- exp(-outer(rep_len(r, size), scales, "/")^2) %*% variances
  exp(rowSums(in_space * t(outer(memories, abs(rep_len(lag, size)), "^"))))
}

#' A fit as a view of the periods that a user asks for. One without periods is returned as it is.
#'
#' The periods of `relative_to` come last. The view has the `slices` of the solution that it shows,
#' and the `groups` of them that were asked for.
#' @param fit A `local_intensity`.
#' @param time Any object: the periods, or a list of groups of them. `NULL` means all surveyed.
#' @param takes_groups Logical: whether several periods may be asked for as one.
#' @inheritParams predict.local_intensity
#' @noRd
in_periods <- function(fit, time = NULL, relative_to = NULL, takes_groups = FALSE, threads = NULL) {
  if (!has_periods(fit)) {
    check_absent(
      list(time = time),
      "for a fit without periods.",
      "Pass `time` to `local_intensity()`."
    )
    return(fit)
  }
  calendar <- fit$periods$calendar
  reference <- if (!is.null(relative_to)) {
    unique(named_periods(calendar, relative_to, "relative_to"))
  }
  is_grouped <- is.list(time) && !is.object(time)
  if ((is_grouped || length(reference) > 1) && !takes_groups) {
    abort("bad_argument", "Only `predict_count()` adds up periods.", "Pass each period on its own.")
  }
  groups <- period_groups(fit$periods, time, is_grouped, reference)
  index <- unique(unlist(groups, use.names = FALSE))
  view <- solved_periods(fit, c(index, reference), core_control(threads))
  view$periods$groups <- lapply(groups, match, index)
  view$periods$reference <- if (!is.null(reference)) length(index) + seq_along(reference)
  view$periods$values <- if (is_grouped) {
    group_labels(groups, calendar)
  } else {
    period_values(calendar, index)
  }
  if (length(view$patterns) == 1) {
    names(view$patterns) <- NULL
  }
  view
}

#' The numbers of the periods in each group that is asked for
#' @param is_grouped Logical: whether `time` is a list of groups. Otherwise each period is one.
#' @param reference Numeric vector: periods that are left out by default. Or `NULL`.
#' @inheritParams in_periods
#' @inheritParams period_spans
#' @noRd
period_groups <- function(periods, time, is_grouped, reference) {
  numbers <- function(own) unique(named_periods(periods$calendar, own, "time"))
  groups <- if (is_grouped) {
    lapply(time, function(own) sort(numbers(own)))
  } else {
    as.list(if (is.null(time)) setdiff(periods$index, reference) else numbers(time))
  }
  if (length(groups) == 0) {
    abort("bad_argument", "No period is left to predict.", "Name some as `time`.")
  }
  groups
}

#' The names of some groups of periods: the user's, or else their first and last
#' @param groups List of numeric vectors.
#' @inheritParams period_index
#' @noRd
group_labels <- function(groups, calendar) {
  describe_group <- function(index) {
    labels <- period_labels(calendar, index)
    if (length(index) > 1 && all(diff(index) == 1)) {
      paste(labels[1], "to", labels[length(labels)])
    } else {
      toString(labels)
    }
  }
  given <- names(groups) %||% character(length(groups))
  ifelse(given %in% c("", NA), vapply(groups, describe_group, "", USE.NAMES = FALSE), given)
}

#' A view of some periods, whose solution has a slice for each
#' @param control List, from `core_control()`.
#' @inheritParams period_covariance
#' @noRd
solved_periods <- function(fit, index, control) {
  all <- sort(unique(c(fit$periods$index, index)))
  check_size(length(all), "periods", "The fit and `time` have", "Ask for fewer at a time")
  view <- show_periods(fit, index)
  if (length(all) > length(fit$periods$index)) {
    request <- period_covariance(fit, all)
    request[c("slices", "places")] <- lapply(
      list(length(all), match(fit$periods$index, all)),
      as.double
    )
    view$solution <- from_lgcp_core(rust_lgcp_extend(fit$solution, request, control))
  }
  view$slices <- as.double(match(index, all))
  view
}

#' The slice of the solution that a type, or a period of a view, is
#' @param k Numeric vector.
#' @inheritParams records_of
#' @noRd
core_slice <- function(fit, k) as.double(fit[["slices"]][k] %||% k)

#' The stored fit that the same call would have given for other data
#' @param patterns List of `ppp`, named by the periods that stay. Or `NULL`, for counts.
#' @param records A `ppkrige_areas`, or `NULL`.
#' @param window An `owin`, or `NULL`.
#' @inheritParams period_covariance
#' @noRd
refit_periods <- function(fit, patterns, records = NULL, window = fit[["window"]]) {
  settings <- check_settings(fit$moments$mean, fit$basis, fit$tolerance, NULL, fit$method)
  settings$accepted <- max(2 * fit$error, with_period_tolerance(settings)$accepted)
  inputs <- unclass(fit)[c("periods", "lambda", "pcf", "dispersion")]
  if (is.null(records)) {
    kept <- match(names(patterns), names(fit$patterns))
    check_period_count(length(kept))
    inputs[c("patterns", "detection")] <- list(patterns, fit$detection[kept])
    inputs$periods <- with_surveyed(fit$periods, fit$periods$index[kept], patterns)
  } else {
    inputs <- with_period_records(inputs, records, fit$periods$calendar)
  }
  surface <- fit$lambda[[1]]
  if (surface$kind == "model") {
    inputs$lambda <- suppressMessages(fit_period_formula(surface_recipe(surface), inputs))
  } else if (isTRUE(surface$estimated) && sum(seen_counts(inputs)) > 0) {
    inputs$lambda <- dated_lambda(NULL, inputs)
  }
  if (identical(attr(fit$pcf[[1]], "origin"), "points")) {
    inputs$pcf <- default_lag_pcf(inputs)
    inputs$dispersion <- find_stacks(inputs$patterns)$dispersion
  }
  stored_fit(solve_fit(inputs, window, settings))
}
