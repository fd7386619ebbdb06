# The parameters of a detection function, and what follows from them.

#' @rdname plot.ppkrige_transects
#' @export
coef.ppkrige_transects <- function(object, ...) {
  check_curve(object, "object")
  natural_parameters(object, c(object$fitted$theta, numeric()))
}

#' The parameters as users read them: no logarithms, and no standardised covariates
#' @inheritParams curve_values
#' @noRd
natural_parameters <- function(effort, theta) {
  scale <- effort[["scale"]]
  if (!is.null(scale)) {
    slopes <- utils::tail(seq_along(theta), length(scale$centre))
    theta[slopes] <- theta[slopes] / scale$spread
    theta[1] <- theta[1] - sum(theta[slopes] * scale$centre)
  }
  keys <- if (length(theta) > 0) seq_along(detection_families[[effort$detection]]$lower)
  replace(theta, keys, exp(theta[keys]) * c(effort$width, 1)[keys])
}

#' @rdname plot.ppkrige_transects
#' @export
vcov.ppkrige_transects <- function(object, ...) {
  estimate <- coef(object)
  errors <- object$fitted$errors %||% diag(0)
  moved <- function(k) natural_parameters(object, object$fitted$theta + 1e-6 * errors[, k])
  changes <- (vapply(seq_len(ncol(errors)), moved, estimate) - estimate) / 1e-6
  changes <- matrix(changes, length(estimate), dimnames = list(names(estimate), NULL))
  tcrossprod(changes)
}

#' @rdname plot.ppkrige_transects
#' @export
logLik.ppkrige_transects <- function(object, ...) {
  check_curve(object, "object")
  if (is.null(object$fitted$loglik)) {
    abort(
      "bad_argument",
      "`object` has no likelihood: its curve was given, or was fitted by an earlier version.",
      "Pass its distances to `transects()`, with the name of a key as `detection`."
    )
  }
  structure(
    object$fitted$loglik,
    df = length(object$fitted$theta),
    nobs = length(object$distances),
    class = "logLik"
  )
}

#' @rdname plot.ppkrige_transects
#' @export
summary.ppkrige_transects <- function(object, ...) {
  summary <- list(survey = object)
  if (has_curve(object)) {
    summary$coefficients <- data.frame(estimate = coef(object), se = sqrt(diag(vcov(object))))
    summary$estimates <- survey_estimates(object)
    summary$AIC <- if (!is.null(object$fitted$loglik)) stats::AIC(object)
    summary$test <- object$fitted$test
  }
  structure(summary, class = "summary.ppkrige_transects")
}

#' The mean chance of detection, the effective width and any mean size, with their errors
#' @inheritParams has_curve
#' @noRd
survey_estimates <- function(effort) {
  chance <- mean_detection(effort)
  power <- if (effort$radial) 0.5 else 1
  estimate <- c(detection = chance, "effective width" = effort$width * chance^power)
  se <- estimate * total_cv(effort) * c(1, power)
  size <- mean_size(effort)
  if (!is.null(size)) {
    weights <- survey_chances(effort)$sightings
    nearby <- lapply(nearby_parameters(effort$fitted$theta), mean_size, effort = effort)
    by_curve <- size * delta_cv(effort, nearby)
    by_sample <- sum((weights * (effort$sightings$size - size))^2) / sum(weights)^2
    estimate[["mean size"]] <- size
    se <- c(se, sqrt(by_curve^2 + by_sample))
  }
  data.frame(estimate, se = unname(se))
}

#' @export
print.summary.ppkrige_transects <- function(x, ...) {
  print(x$survey)
  for (table in Filter(NROW, x[c("coefficients", "estimates")])) {
    writeLines("")
    table[] <- lapply(table, function(column) vapply(column, format, "", digits = 3))
    print(table)
  }
  test <- x[["test"]]
  writeLines(c(
    character(),
    if (!is.null(x[["AIC"]])) c("", paste("AIC:", format(round(x$AIC, 2), nsmall = 2))),
    if (!is.null(test)) {
      paste0(
        paste0("Test of fit (", test$name, "): ", signif(test$statistic, 3)),
        if (!is.null(test$df)) paste(" on", test$df, "df"),
        if (is.na(test$p)) ", too few for a p-value" else paste(", p =", signif(test$p, 2))
      )
    }
  ))
  invisible(x)
}
