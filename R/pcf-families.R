# The families of pair correlations, and the small functions that stand for their members.

# Each family has a `title`, a `formula`, and `h(r, p)` for a list of parameters `p`. A parametric
# one has `guess(height, range)`, the parameters with about that h(0) and range, and perhaps `most`,
# their upper bounds. One that can go below 1 has `limit(p)`, the intensity that it allows.
pcf_families <- list(
  mixture = list(
    title = "mixture of Gaussians",
    formula = "1 + sum(weight * exp(-(r / scale)^2))",
    h = function(r, p) drop(gaussians(r, p$scale) %*% p$weight),
    limit = function(p) mixture_limit(p$scale, p$weight)
  ),
  matern = list(
    title = "Matern cluster",
    formula = "1 + 2 * (acos(z) - z * sqrt(1 - z^2)) / (kappa * (pi * scale)^2), z = r / 2 / scale",
    h = function(r, p) {
      z <- pmin(r / (2 * p$scale), 1)
      2 * (acos(z) - z * sqrt(1 - z^2)) / (p$kappa * (pi * p$scale)^2)
    },
    guess = function(height, range) c(kappa = 1 / (pi * height * range^2), scale = range)
  ),
  "root-exponential" = list(
    title = "root-exponential",
    formula = "1 + exp(-alpha * sqrt(r)) / alpha_prime",
    h = function(r, p) exp(-p$alpha * sqrt(r)) / p$alpha_prime,
    guess = function(height, range) c(alpha = 2 / sqrt(range), alpha_prime = 1 / height)
  ),
  thomas = list(
    title = "Thomas",
    formula = "1 + exp(-(r / (2 * scale))^2) / (4 * pi * kappa * scale^2)",
    h = function(r, p) exp(-(r / (2 * p$scale))^2) / (4 * pi * p$kappa * p$scale^2),
    guess = function(height, range) c(kappa = 1 / (pi * height * range^2), scale = range / 2)
  ),
  lgcp = list(
    title = "log-Gaussian Cox",
    formula = "exp(var * exp(-r / scale))",
    h = function(r, p) expm1(p$var * exp(-r / p$scale)),
    guess = function(height, range) c(var = log1p(height), scale = range),
    most = c(var = 50)
  ),
  inhibitory = list(
    title = "inhibitory Gaussian",
    formula = "1 - depth * exp(-(r / scale)^2)",
    h = function(r, p) -p$depth * exp(-(r / p$scale)^2),
    guess = function(height, range) c(depth = height / (1 + height), scale = range),
    most = c(depth = 1),
    limit = function(p) 1 / (pi * p$depth * p$scale^2)
  )
)

#' A member of a family, as a function that holds its parameters and nothing else
#' @param family String: a name in `pcf_families`.
#' @param parameters Named list of numeric vectors.
#' @param estimate Data frame of the rings that it was fitted to, or `NULL`.
#' @param plateau Number: the factor by which that estimate was found to exceed g. Saved fits
#'   hold it as the attribute `level`.
#' @param unit A `unitname`, or `NULL`.
#' @noRd
new_pcf <- function(family, parameters, estimate = NULL, plateau = NULL, unit = NULL) {
  structure(
    function_of_r("family_values", family, parameters),
    family = family,
    parameters = parameters,
    estimate = estimate,
    level = plateau,
    unit = unit,
    class = c("ppkrige_pcf", "function")
  )
}

#' `function(r) name(..., r)`, with the values in its body and no environment of its own
#' @param name String: a function of this package.
#' @param ... Plain values: its first arguments.
#' @noRd
function_of_r <- function(name, ...) {
  as.function(c(formals(function(r) r), as.call(list(as.name(name), ..., quote(r)))), topenv())
}

#' The values of g for a member of a family
#' @param r Numeric vector or array, whose shape is kept.
#' @inheritParams new_pcf
#' @noRd
family_values <- function(family, parameters, r) {
  if (!is.numeric(r)) {
    abort_argument("r", "a numeric vector of distances", r)
  }
  r[] <- pmax(1 + pcf_families[[family]]$h(abs(as.double(r)), parameters), 0)
  r
}

#' A mixture of Gaussians as a `ppkrige_pcf`, less the terms that have no weight
#' @param fit List with `scale` and `weight`, and perhaps `plateau`.
#' @inheritParams new_pcf
#' @noRd
mixture_pcf <- function(fit, estimate = NULL, unit = NULL) {
  used <- abs(fit$weight) > 1e-9
  parameters <- list(scale = fit$scale[used], weight = fit$weight[used])
  new_pcf("mixture", parameters, estimate, fit$plateau, unit)
}

#' g = 1
#' @noRd
poisson_pcf <- function() mixture_pcf(list(scale = numeric(), weight = numeric()))

#' The intensity up to which a member of a family is surely admissible. Between two types that
#' depends on the other pairs.
#' @param g A `ppkrige_pcf`.
#' @noRd
intensity_limit <- function(g) {
  limit <- pcf_families[[attr(g, "family")]]$limit
  if (is.null(limit) || isTRUE(attr(g, "cross"))) Inf else limit(attr(g, "parameters"))
}

#' The parameters of a family that a user may hold fixed
#' @param family String.
#' @noRd
parameter_names <- function(family) {
  if (family == "mixture") character() else names(pcf_families[[family]]$guess(1, 1))
}

#' Refuses parameters that are repeated, or outside their family's range
#' @param family String.
#' @param given Named list: the contents of `...`.
#' @noRd
check_parameters <- function(family, given) {
  most <- pcf_families[[family]]$most
  for (name in names(given)) {
    given[[name]] <- check_number(given[[name]], name)
    if (isTRUE(given[[name]] > most[name])) {
      abort_argument(name, paste("at most", most[name]), given[[name]])
    }
  }
  if (anyDuplicated(names(given))) {
    abort(
      "bad_argument",
      paste(backquote(names(given)[anyDuplicated(names(given))]), "is repeated.")
    )
  }
  given
}
