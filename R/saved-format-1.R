# From format 1 to format 2. Format 1 held whole spatstat models, and evaluated them by `predict()`.

# The mean relative difference between a model's trend and the field that a fit was solved with,
# above which that field was wrong. Comparing cells' means with their centres leaves under 1%.
stale_field_tolerance <- 0.03

#' A fit of format 1, in format 2
#' @param fit A `local_intensity`.
#' @param name String: the argument.
#' @noRd
migrate_format_1 <- function(fit, name) {
  windows <- lapply(fit$patterns, Window)
  fit$lambda <- Map(migrate_surface, fit$lambda, windows, "intensity")
  fit$detection <- Map(migrate_surface, fit$detection, windows, "detection")
  fit$method <- "linear"
  fit$format <- 2L
  for (k in seq_along(windows)) {
    check_solved_trend(fit$lambda[[k]], fit$moments$exposure[[k]]$factors[[1]], windows[[k]], name)
  }
  fit
}

#' A surface of format 1, in format 2
#' @param surface List, or `NULL`.
#' @param window An `owin`: the observed window.
#' @inheritParams new_surface
#' @noRd
migrate_surface <- function(surface, window, role) {
  if (is.null(surface)) {
    return(NULL)
  }
  if (surface$kind == "model") {
    surface <- tryCatch(migrate_model(surface, window), ppkrige_bad_model = function(e) {
      if (is.null(surface$exact) || inherits(e, "ppkrige_unfixed_term")) {
        stop(e)
      }
      # The formula calls a function that has gone or changed, but its image was saved.
      c(surface$exact, list(recipe = list(obstacle = conditionMessage(e))))
    })
  }
  surface$value <- freeze_function(surface$value)
  surface$role <- role
  if (!is.null(surface$exact)) {
    surface$exact$role <- role
  }
  surface
}

#' A model's surface, with a trend and a recipe in place of the model
#' @inheritParams migrate_surface
#' @noRd
migrate_model <- function(surface, window) {
  # The old `trend` was the `ppm` with its functions frozen and an offset for detection held fixed.
  saved <- as.list(surface$trend$covariates)
  with_saved <- function(keep) {
    model <- surface$value
    place <- c(if (!inherits(model, "ppm")) "po", "covariates")
    kept <- Filter(keep, saved)
    if (length(kept) > 0 && !is.data.frame(model[[place]])) {
      model[[place]] <- replace(as.list(model[[place]]), names(kept), kept)
    }
    model
  }
  held <- with_saved(function(covariate) is.function(covariate) || is_number(covariate))
  trend <- model_trend(held, window, surface$name, surface$type)
  divisor <- migrate_surface(surface$divisor, window, "detection")
  new <- model_surface(held, trend, surface$name, surface$type, divisor)
  if (isTRUE(surface$estimated)) {
    new$recipe <- shorten_recipe(model_recipe(with_saved(is.function), window), trend)
  }
  c(new, surface[names(surface) %in% c("estimated", "recorded")])
}

#' Warns if a fit was solved with another trend than its model's
#'
#' Format 1 computed a term such as `I(x - mean(x))` from whichever places it sampled.
#' @param field List: what the core was given for `surface`.
#' @inheritParams migrate_surface
#' @inheritParams migrate_format_1
#' @noRd
check_solved_trend <- function(surface, field, window, name) {
  if (surface$kind != "model" || !any(vapply(surface$value$variables, is.call, NA))) {
    return()
  }
  cells <- thin_evenly(seq_len(prod(field$dims)), 2500) - 1
  x <- field$frame[1] + diff(field$frame[1:2]) * (cells %/% field$dims[2] + 0.5) / field$dims[1]
  y <- field$frame[3] + diff(field$frame[3:4]) * (cells %% field$dims[2] + 0.5) / field$dims[2]
  inside <- inside.owin(x, y, window)
  right <- surface_values(surface, x[inside], y[inside])
  difference <- sum(abs(field$values[cells + 1][inside] - right), na.rm = TRUE)
  if (difference > stale_field_tolerance * sum(right, na.rm = TRUE)) {
    warn(
      "format",
      paste(backquote(name), "was saved by a version that evaluated its model's formula wrongly."),
      "Its maps and counts are not to be trusted. Make it again with `local_intensity()`."
    )
  }
}
