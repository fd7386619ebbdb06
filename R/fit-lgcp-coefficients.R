# The fewest degrees of freedom of a Student's t. A variance near zero has fewer by Satterthwaite's
# formula, but its prior rules out the far larger values that so heavy a tail would stand for.
fewest_df <- 4

#' Coefficients of a log-Gaussian fit
#'
#' A fit with `method = "lgcp"` estimates a model's coefficients again, together with the random
#' field. Their errors therefore allow for clustering, and are often several times those of `ppm()`,
#' which takes the points as independent.
#'
#' The coefficients describe the logarithm of the mean intensity, as those of `ppm()` do. So the
#' intercept includes half the variance of the field, which its error takes as known. They keep the
#' model's own meaning: if it left out a constant `detection`, so does its intercept.
#'
#' They are posterior means. So even with no field they differ a little from the likeliest values,
#' which `ppm()` and `glm()` give. The difference is a small share of a standard error.
#'
#' With several types, each has an intercept of its own, which takes in the terms of `marks` alone.
#'
#' The level is always estimated, so a model without an intercept gains one. The other coefficients
#' have a weak normal prior around the model's own estimates. For any combination of the terms, its
#' standard deviation is the change that multiplies the intensity by \eqn{e} over one standard
#' deviation of that combination in the observed window. It is narrower for a rare class, or for a
#' term with outlying values. If the points leave a coefficient without bound, as a class with no
#' points does, the prior is centred instead on the Poisson fit with one more point, spread evenly
#' over the window.
#'
#' Only a model that was fitted to the points of `X` is estimated again. The coefficients of
#' [smooth terms][ppkrige-formulas] come last, and their prior is the penalty on roughness. Any
#' other `lambda`, a Gibbs model included, is an offset: the one coefficient is the logarithm of the
#' factor by which it is multiplied. Without `lambda`, it is the logarithm of the mean intensity.
#' With `mean = "known"` there is none.
#'
#' The intervals use Student's t. Its degrees of freedom, which [summary()][summary.local_intensity]
#' shows, are few when the points say little about the covariance of the field.
#'
#' @param object A fit, from [local_intensity()] with `method = "lgcp"`. A linear fit is refused,
#'   because it takes the trend as it is given.
#' @param parm The names or numbers of some coefficients. The default is all of them.
#' @param level Number between 0 and 1: the coverage of the intervals.
#' @param ... Not used.
#' @return `coef()` gives a named vector of posterior means, and `vcov()` their covariance matrix.
#'   `confint()` gives a matrix with a row for each coefficient.
#' @examples
#' model <- spatstat.model::ppm(spatstat.data::redwood, ~x)
#' fit <- local_intensity(model, method = "lgcp")
#' coef(fit)
#' confint(fit)
#' confint(model)
#' @export
coef.local_intensity <- function(object, ...) {
  coefficient_posterior(check_method(object, "lgcp", "coef", "object"))$estimate
}

#' @rdname coef.local_intensity
#' @export
vcov.local_intensity <- function(object, ...) {
  coefficient_posterior(check_method(object, "lgcp", "vcov", "object"))$covariance
}

#' @rdname coef.local_intensity
#' @export
confint.local_intensity <- function(object, parm, level = 0.95, ...) {
  fit <- check_method(object, "lgcp", "confint", "object")
  check_dots(list(...), character(), confint.local_intensity)
  level <- check_number(level, "level", below = 1)
  bounds <- as.matrix(coefficient_table(fit, level)[c("lower", "upper")])
  tails <- 50 * (1 + c(-level, level))
  colnames(bounds) <- paste(format(tails, digits = 3, trim = TRUE, scientific = FALSE), "%")
  if (missing(parm)) {
    return(bounds)
  }
  known <- if (is.numeric(parm)) {
    seq_len(nrow(bounds))
  } else if (is.character(parm)) {
    rownames(bounds)
  }
  if (length(parm) == 0 || !all(parm %in% known)) {
    abort_argument("parm", paste("the names or numbers of", quoted(rownames(bounds))), parm)
  }
  bounds[parm, , drop = FALSE]
}

#' Each coefficient with its error and its interval
#' @param fit A `ppkrige_lgcp`.
#' @param level Number: the coverage.
#' @noRd
coefficient_table <- function(fit, level = 0.95) {
  posterior <- coefficient_posterior(fit)
  estimate <- posterior$estimate
  se <- sqrt(diag(posterior$covariance))
  reach <- stats::qt((1 + level) / 2, posterior$df) * se
  data.frame(estimate, se, lower = estimate - reach, upper = estimate + reach, df = posterior$df)
}

#' The size and the effective degrees of freedom of each smooth
#' @inheritParams coefficient_table
#' @noRd
smooth_table <- function(fit) {
  smooths <- fit$lambda[[1]]$value$smooths
  owns <- fit$effects$owns
  size <- lengths(lapply(smooths, smooth_labels))
  penalised <- 1 - utils::tail(fit$effects$freedom, length(owns))
  lost <- vapply(seq_along(smooths), function(index) sum(penalised[owns == index]), 0)
  data.frame(size, edf = size - lost, row.names = vapply(smooths, `[[`, "", "label"))
}

#' The posterior of the coefficients on the scale of the user's model
#' @inheritParams coefficient_table
#' @return List: the `estimate`, its `covariance`, and the degrees of freedom `df` of each; and the
#'   `map` to them from the coefficients of the `solution`.
#' @noRd
coefficient_posterior <- function(fit) {
  count <- fit$effects$count
  if (count == 0) {
    return(list(estimate = numeric(), covariance = matrix(0, 0, 0), df = numeric()))
  }
  has_types <- level_count(fit) > 1
  start <- if (has_types) type_coefficients(fit) else starting_coefficients(fit)
  map <- unscaling_matrix(
    fit$effects,
    names(start),
    if (has_types) names(start)[seq_along(fit$patterns)]
  )
  changes <- replace(fit$solution$coefficients, seq_len(level_count(fit)), log_level(fit))
  covariance <- matrix(fit$solution$covariance, count)
  levels <- seq_len(level_count(fit))
  covariance[levels, levels] <- covariance[levels, levels] + shared_spread(fit)^2
  list(
    estimate = start + drop(map %*% changes),
    covariance = map %*% covariance %*% t(map),
    df = combination_errors(map, fit$solution)$df,
    map = map,
    solution = fit$solution
  )
}

#' The standard error `se` and the degrees of freedom `df` of combinations of the coefficients of z
#' @param map Matrix with a row for each.
#' @param solution List: that of a `ppkrige_lgcp`.
#' @noRd
combination_errors <- function(map, solution) {
  covariance <- matrix(solution$covariance, ncol(map))
  # The variances of the parts of a sum err together, so its 1 / df is the mean of theirs.
  shares <- sweep(map^2, 2, diag(covariance), "*")
  df <- rowSums(shares) / drop(shares %*% (1 / solution$coefficient_df))
  list(se = sqrt(rowSums((map %*% covariance) * map)), df = pmax(df, fewest_df, na.rm = TRUE))
}

#' The coefficients from which the fit's are changes, with an intercept if none can take the level
#' @inheritParams coefficient_table
#' @noRd
starting_coefficients <- function(fit) {
  surface <- fit$lambda[[1]]
  own <- intersect(refitted_coefficients(surface), c("(Intercept)", fit$effects$names))
  if (length(own) == 0) {
    by_default <- surface$kind == "constant" && isTRUE(surface$estimated)
    return(c(`(Intercept)` = if (by_default) log(surface$value) else 0))
  }
  needs_intercept <- !"(Intercept)" %in% own && is.null(fit$effects$unit)
  c(if (needs_intercept) c(`(Intercept)` = 0), surface$value$coefficients[own])
}

#' The same for several types: an intercept for each, and then the columns that vary in a window
#' @inheritParams coefficient_table
#' @noRd
type_coefficients <- function(fit) {
  own <- shared_coefficients(fit)
  names <- fit$effects$names
  intercept <- function(surface, pattern) {
    if (length(own) == 0) {
      return(if (surface$kind == "constant" && isTRUE(surface$estimated)) log(surface$value) else 0)
    }
    at <- probe_points(Window(pattern), 64)
    design <- model_design(surface, at$x, at$y)$design[, setdiff(own, names), drop = FALSE]
    sum(colMeans(design, na.rm = TRUE) * surface$value$coefficients[colnames(design)])
  }
  intercepts <- mapply(intercept, fit$lambda, fit$patterns)
  names(intercepts) <- paste0("(Intercept):", names(fit$patterns))
  c(intercepts, if (length(names) > 0) fit$lambda[[1]]$value$coefficients[names])
}

#' The matrix that turns coefficients of z into those of a model's own columns
#' @param effects List, from `fixed_effects()`.
#' @param names Character vector: the model's coefficients.
#' @param intercepts Character vector: those among them of several types. Or `NULL`.
#' @noRd
unscaling_matrix <- function(effects, names, intercepts) {
  map <- matrix(0, length(names), effects$count, dimnames = list(names, NULL))
  levels <- seq_len(max(length(intercepts), 1))
  at_zero <- cbind(
    diag(length(levels)),
    -matrix(effects$centre, length(levels)) %*% effects$scaling
  )
  unit <- effects$unit %||% c(`(Intercept)` = 1)
  map[intercepts %||% names(unit), ] <- if (is.null(intercepts)) unit %*% at_zero else at_zero
  map[effects$names, -levels] <- map[effects$names, -levels] + effects$scaling
  map
}

#' The logarithm of the mean intensity over `lambda` as it was passed, at the mean of the covariates
#' @inheritParams coefficient_table
#' @noRd
log_level <- function(fit) {
  if (fit$effects$count == 0) {
    return(numeric(length(fit$lambda)))
  }
  types <- seq_along(fit$lambda)
  scales <- vapply(fit$lambda, surface_scale, 0, USE.NAMES = FALSE)
  fit$solution$coefficients[types] + field_variance(fit, types) / 2 + log(scales)
}

#' The variance of the field, `C(0)`
#' @param k Integer vector: the types.
#' @inheritParams coefficient_table
#' @noRd
field_variance <- function(fit, k) {
  if (has_periods(fit)) {
    solution <- fit$solution
    terms <- vapply(solution$kernels, function(C) C$values[1], 0) + solution$constants
    return(rep(sum(matrix(solution$couplings, ncol = length(terms))[1, ] * terms), length(k)))
  }
  vapply(fit$solution$kernels[k * (k + 1) / 2], function(C) C$values[1], 0)
}

#' The distance past which the field's correlation stays below a tenth, or `NA` with no field
#'
#' The correlation of an anisotropic field is first averaged over the directions.
#' @param k Whole number: the type.
#' @inheritParams coefficient_table
#' @noRd
field_range <- function(k, fit) {
  kernel <- fit$solution$kernels[[k * (k + 1) / 2]]
  if (field_variance(fit, k) <= 0) {
    return(NA_real_)
  }
  r <- kernel$reach * from_core(rust_kernel_distances(kernel$rays))
  correlation <- c(rowMeans(matrix(kernel$values, length(r))) / field_variance(fit, k), 0)
  around <- max(which(correlation > 0.1)) + 0:1
  stats::approx(correlation[around], c(r, kernel$reach)[around], 0.1)$y
}
