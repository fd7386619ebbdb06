# The periods of a fit. docs/format.md lists the elements of its `periods`.
#
# A stored fit has a pattern for each period that was surveyed, and one `lambda` for all. A *view*
# has a pattern and a `lambda` for each period that is `shown`, seen or not, just as another fit has
# for each type. So all that maps or counts types does the same for periods.

#' Whether a fit, or its inputs, has periods
#' @inheritParams records_of
#' @noRd
has_periods <- function(fit) !is.null(fit[["periods"]])

#' How many points were recorded for each level that a fit has: each type's, or one for all periods
#' @inheritParams records_of
#' @noRd
level_counts <- function(fit) if (has_periods(fit)) sum(seen_counts(fit)) else seen_counts(fit)

#' The number in its calendar of each period that has a pattern in a fit
#' @inheritParams records_of
#' @noRd
shown_periods <- function(fit) fit$periods$shown %||% fit$periods$index

#' Whether each of a fit's patterns is of a type, or of a period that was surveyed
#' @inheritParams records_of
#' @noRd
is_surveyed <- function(fit) {
  if (has_periods(fit)) {
    shown_periods(fit) %in% fit$periods$index
  } else {
    rep(TRUE, length(fit$patterns))
  }
}

#' The length of each of some periods, over that of a typical one
#' @param periods List: those of a fit.
#' @inheritParams period_start
#' @noRd
period_spans <- function(periods, index) {
  if (is.null(periods$length)) {
    1 + 0 * index
  } else {
    period_length(periods$calendar, index) / periods$length
  }
}

#' A view of some periods, as far as their inputs go
#' @param fit A stored `local_intensity` with periods, or its inputs.
#' @inheritParams period_start
#' @noRd
show_periods <- function(fit, index) {
  periods <- fit$periods
  own <- match(index, periods$index)
  unseen <- spatstat.geom::ppp(numeric(), numeric(), window = periods$window)
  blind <- new_surface("constant", 0, "observed", fit$detection[[1]]$role %||% "detection")
  labels <- period_labels(periods$calendar, index)
  pick <- function(values, otherwise) {
    stats::setNames(lapply(own, function(k) if (is.na(k)) otherwise else values[[k]]), labels)
  }
  if (!is.null(fit[["expected"]])) {
    densities <- fit$expected / vapply(fit$patterns, function(X) spatstat.geom::area(Window(X)), 0)
    typical <- mean(densities) * spatstat.geom::area(periods$window)
    fit$expected <- unlist(pick(fit$expected, typical), use.names = FALSE)
  }
  fit$lambda <- stats::setNames(lapply(index, period_surface, fit), labels)
  fit$patterns <- pick(fit$patterns, unseen)
  fit$detection <- pick(fit$detection, blind)
  fit$periods$shown <- index
  fit
}

#' A view of all surveyed periods as the fit that is stored. Any other fit is left as it is.
#' @inheritParams records_of
#' @noRd
stored_fit <- function(fit) {
  if (has_periods(fit)) {
    fit$lambda <- list(replace(fit$lambda[[1]], "scale", NULL))
    fit$periods$shown <- NULL
    fit$moments$exposure <- NULL
  }
  fit
}

#' One period of a view, as if it were a fit without time
#' @param k Whole number: its place in the view.
#' @inheritParams records_of
#' @noRd
one_period <- function(fit, k) {
  index <- shown_periods(fit)[k]
  for (name in intersect(c("patterns", "lambda", "detection", "expected", "slices"), names(fit))) {
    fit[[name]] <- unname(fit[[name]][k])
  }
  if (!is.null(fit[["moments"]])) {
    fit$moments$exposure <- fit$moments$exposure[k]
  }
  fit$periods[c("shown", "is_one")] <- list(index, TRUE)
  if (!is.null(fit[["records"]])) {
    fit$records <- period_records(fit$records, index)
  }
  fit
}

# The elements of some records that have a value for each row.
row_elements <- c(
  "windows",
  "count",
  "density",
  "period",
  "sampler",
  "searched",
  "side",
  "individuals"
)

#' The records of one period. One with no rows has the areas of the nearest, and no count.
#' @param index Number: the period.
#' @inheritParams with_records
#' @noRd
period_records <- function(records, index) {
  nearest <- records$period[which.min(abs(records$period - index))]
  rows <- which(records$period == nearest)
  for (name in intersect(row_elements, names(records))) {
    records[[name]] <- records[[name]][rows]
  }
  records$columns <- if (!is.null(records$columns)) keep_rows(records$columns, rows)
  records$count[nearest != index] <- NA
  records$rows <- rows
  records
}

#' The `lambda` of one period
#' @inheritParams period_records
#' @inheritParams show_periods
#' @noRd
period_surface <- function(index, fit) {
  surface <- fit$lambda[[1]]
  own <- if (surface$kind == "model") period_covariates(fit, index, surface$value$covariates)
  if (length(own) > 0) {
    surface$value$covariates[names(own)] <- own
    surface$exact <- trend_surface(surface$value, NULL, surface$name, NULL, NULL)$exact
  }
  span <- period_spans(fit$periods, index)
  surface$scale <- if (span != 1) span
  surface
}

#' Those of some covariates that change from period to period, as they are in one
#' @param covariates Named list: as they are in any period.
#' @inheritParams period_surface
#' @noRd
period_covariates <- function(fit, index, covariates) {
  periods <- fit$periods
  layer_of <- function(layers, name) {
    layers$values[[period_place(layers$index, index, periods$calendar, name)]]
  }
  own <- Map(layer_of, periods$layers, names(periods$layers))
  own$time <- if ("time" %in% names(covariates)) period_time(periods$calendar, index)
  if (length(fit[["records"]]$columns) > 0 && !inherits(fit$records, "ppkrige_sightings")) {
    records <- period_records(fit$records, index)
    lookup <- function(values, layer) polygon_lookup(records$windows, values, layer$reach %||% 0)
    own <- c(own, Map(lookup, records$columns, covariates[names(records$columns)]))
  }
  own
}

#' Where each of some periods is among those for which an argument has a value
#' @param given,index Numeric vectors: those periods, and the wanted ones.
#' @inheritParams named_periods
#' @noRd
period_place <- function(given, index, calendar, name) {
  places <- match(index, given)
  if (anyNA(places)) {
    abort(
      "bad_time",
      paste0(
        backquote(name),
        " has no value for ",
        first_few(period_labels(calendar, index[is.na(places)])),
        "."
      ),
      "It needs one for each period that is fitted or predicted, named by that period."
    )
  }
  places
}

#' Does some work once for each distinct one of some keys, and gives its result for all of them
#' @param keys List.
#' @param work Function of the place of a key.
#' @noRd
once_for_each <- function(keys, work) {
  first <- vapply(keys, function(key) Position(function(other) identical(other, key), keys), 0)
  lapply(unique(first), work)[match(first, unique(first))]
}

#' @export
seen_counts.ppkrige_periods <- function(fit) {
  records <- fit[["records"]]
  if (is.null(records)) {
    return(seen_counts.ppkrige_points(fit))
  }
  of_period <- function(index) sum(records$count[records$period == index], na.rm = TRUE)
  stats::setNames(vapply(shown_periods(fit), of_period, 0), names(fit$patterns))
}

#' @export
seen_places.ppkrige_periods <- function(fit, k) {
  if (seen_counts(fit)[k] == 0) core_points(NULL) else seen_places(one_period(fit, k), 1)
}
