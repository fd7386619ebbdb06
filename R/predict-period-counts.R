# Counts over periods. Each period is first counted alone, but for the variance that the field
# gives. That is then found at once for every sum or ratio, so that it allows for their correlation.

#' What `rust_lgcp_counts()` gives. A fit that `is_part` of a sum has no variances yet, and gives
#' the `terms` from which they follow.
#' @param regions,sums Lists, as the core reads them.
#' @inheritParams predict_measures
#' @noRd
field_sums <- function(fit, regions, sums, control) {
  is_part <- isTRUE(fit[["periods"]]$is_part)
  found <- if (length(regions) == 0) {
    list(expected = numeric(), missed = numeric())
  } else {
    from_lgcp_core(rust_lgcp_counts(fit$solution, regions, if (is_part) list() else sums, control))
  }
  if (is_part || length(regions) == 0) {
    found[c("variance", "df")] <- list(numeric(length(sums)), rep(Inf, length(sums)))
  }
  found$terms <- if (is_part) list(regions = regions, sums = sums, count = length(found$missed))
  found
}

#' The moments of each period of a view alone
#' @param moments_of Function of a fit.
#' @inheritParams predict_measures
#' @noRd
period_parts <- function(fit, moments_of) {
  fit$periods$is_part <- TRUE
  without_repeats(lapply(seq_along(fit$patterns), function(k) moments_of(one_period(fit, k))))
}

#' The `variance` and the `df` that the field gives to some combinations of the periods' counts
#' @param parts List, from `period_parts()`.
#' @param combinations List of matrices of coefficients, with a row for each region and a column for
#'   each period.
#' @inheritParams predict_measures
#' @return List of vectors, over the regions and then the combinations.
#' @noRd
joint_errors <- function(fit, parts, combinations, control) {
  terms <- lapply(parts, `[[`, "terms")
  before <- cumsum(c(0, vapply(terms, function(own) own$count %||% 0, 0)))
  of_region <- function(region, coefficients) {
    used <- which(coefficients[region, ] != 0)
    sums <- lapply(terms[used], function(own) own$sums[[region]])
    joined <- function(part, f, by) as.double(unlist(Map(f, lapply(sums, `[[`, part), by)))
    list(
      regions = joined("regions", `+`, before[used]),
      coefficients = joined("coefficients", `*`, coefficients[region, used])
    )
  }
  sums <- lapply(combinations, function(own) lapply(seq_len(nrow(own)), of_region, own))
  regions <- do.call(c, lapply(terms, `[[`, "regions"))
  found <- field_sums(fit, regions, do.call(c, unname(sums)), control)
  list(variance = found$variance, df = field_freedom(fit, found$df))
}

#' One element of the periods' moments, as a matrix with a row for each region
#' @param name String.
#' @param otherwise Number: what a period that lacks it has.
#' @inheritParams joint_errors
#' @noRd
part_matrix <- function(parts, name, otherwise = 0) {
  do.call(
    cbind,
    lapply(parts, function(own) rep_len(own[[name]] %||% otherwise, length(own$missed)))
  )
}

#' The sums of such a matrix over each of some groups of periods, one after another
#' @param values Matrix.
#' @param groups List of integer vectors.
#' @noRd
group_sums <- function(values, groups) {
  unlist(lapply(groups, function(k) rowSums(values[, k, drop = FALSE])), use.names = FALSE)
}

#' For each group of periods, the coefficients of its sum
#' @inheritParams joint_errors
#' @inheritParams group_sums
#' @noRd
group_coefficients <- function(parts, groups) {
  lapply(groups, function(k) outer(rep(1, length(parts[[1]]$missed)), seq_along(parts) %in% k))
}

#' The moments of the sum over each group of a view's periods
#' @inheritParams joint_errors
#' @noRd
summed_moments <- function(fit, parts, control) {
  groups <- fit$periods$groups
  total <- function(name, ...) group_sums(part_matrix(parts, name, ...), groups)
  added <- c("expected", "missed", "observed", "certain", "chance", "exposure")
  moments <- lapply(stats::setNames(nm = added), total)
  field <- joint_errors(fit, parts, group_coefficients(parts, groups), control)
  # Chance is independent between periods. One detection function errs alike in all.
  moments$detection <- group_sums(sqrt(part_matrix(parts, "detection")), groups)^2
  moments$variance <- field$variance + total("variance") - total("detection") + moments$detection
  gained <- ifelse(field$variance > 0, 1 + moments$detection / field$variance, 1)^2
  moments$df <- pmin(field$df * gained, sampler_freedom(fit))
  moments$most <- total("most", Inf)
  moments
}

#' @export
count_moments.ppkrige_periods <- function(fit, windows, control) {
  summed_moments(
    fit,
    period_parts(fit, function(one) count_moments(one, windows, control)),
    control
  )
}

#' @export
expected_moments.ppkrige_periods <- function(fit, windows, control, has_exposure) {
  parts <- period_parts(fit, function(one) expected_moments(one, windows, control, has_exposure))
  summed_moments(fit, parts, control)
}

#' The columns of `predict_count()` for each group's rate over the reference's, which is log-normal
#' @inheritParams expected_columns
#' @noRd
change_columns <- function(fit, windows, type, level, threshold, control) {
  check_exposure_defined(fit, type)
  parts <- period_parts(fit, function(one) expected_moments(one, windows, control, type == "risk"))
  groups <- c(fit$periods$groups, list(fit$periods$reference))
  by_group <- function(values) matrix(group_sums(values, groups), length(windows))
  means <- by_group(part_matrix(parts, "missed"))
  exposure <- if (type == "risk") {
    part_matrix(parts, "exposure")
  } else {
    matrix(1, length(windows), length(parts))
  }
  rates <- means / by_group(sweep(exposure, 2, period_spans(fit$periods, shown_periods(fit)), "*"))
  shares <- Map(
    `*`,
    group_coefficients(parts, groups),
    split(ifelse(means > 0, 1 / means, 0), col(means))
  )
  last <- length(groups)
  found <- joint_errors(fit, parts, c(shares, lapply(shares[-last], `-`, shares[[last]])), control)
  own <- seq_along(means)
  medians <- log(rates) - log1p(found$variance[own]) / 2
  centre <- c(medians[, -last] - medians[, last])
  centre[!is.finite(centre)] <- NA
  spread <- sqrt(found$variance[-own])
  df <- pmax(pmin(found$df[-own], sampler_freedom(fit)), fewest_df)
  ends <- lapply(central_tails(level), function(p) exp(centre + spread * stats::qt(p, df)))
  columns <- c(list(estimate = exp(centre), se = exp(centre) * spread), ends)
  if (!is.null(threshold)) {
    columns$exceedance <- stats::pt((centre - log(threshold)) / pmax(spread, 1e-300), df)
  }
  columns
}

#' Something of each of some rows of a fit's areas, found period by period
#' @param fit A stored `local_intensity`, of counts with times.
#' @param rows Integer vector.
#' @param find Function of a period's fit and the places of its rows, that gives a list of vectors.
#' @param control List, from `core_control()`.
#' @noRd
over_period_rows <- function(fit, rows, find, control) {
  of_rows <- fit$records$period[rows]
  index <- unique(of_rows)
  view <- solved_periods(fit, index, control)
  found <- lapply(seq_along(index), function(k) {
    one <- one_period(view, k)
    find(one, match(rows[of_rows == index[k]], one$records$rows))
  })
  keep_rows(do.call(Map, c(c, found)), order(order(match(of_rows, index))))
}
