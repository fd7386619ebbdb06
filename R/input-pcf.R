# From everything that users may pass as `pcf` to admissible functions. One that was estimated here
# has the attribute `origin`, which tells `refit_pcf()` to estimate it again.

#' Turns the `pcf` argument into a function for each pair of types
#' @param pcf `NULL`, a function, an `fv`, a fitted model, or a square list-matrix over the types.
#' @param patterns List of `ppp`, named when there are several types.
#' @param lambda,detection Lists of surfaces over the types; those of `detection` may be `NULL`.
#' @return List of functions: the upper triangle, column by column.
#' @noRd
resolve_pcf <- function(pcf, patterns, lambda, detection) {
  if (is.null(pcf)) {
    pcfs <- default_pcfs(patterns, lambda, detection)
    announce_default(pcfs, patterns)
    return(pcfs)
  }
  if (length(patterns) > 1 || is_list_matrix(pcf)) {
    return(resolve_pcf_matrix(pcf, patterns, lambda))
  }
  if (is_point_model(pcf)) {
    return(list(resolve_model_pcf(pcf, patterns, lambda, detection)))
  }
  list(resolve_one_pcf(pcf, "pcf", patterns[[1]], lambda[[1]]))
}

#' Estimates again what was estimated from the points, and keeps what was given
#' @param pcfs List, from `resolve_pcf()`.
#' @inheritParams resolve_pcf
#' @noRd
refit_pcf <- function(pcfs, patterns, lambda, detection) {
  origin <- attr(pcfs[[1]], "origin")
  if (identical(origin, "points")) {
    return(default_pcfs(patterns, lambda, detection))
  }
  model <- refitted_model(lambda[[1]])
  if (identical(origin, "lambda") && !is.null(model)) {
    return(list(suppressMessages(resolve_model_pcf(model, patterns, lambda, detection))))
  }
  if (length(pcfs) == 1 && inherits(pcfs[[1]], "ppkrige_pcf")) {
    # A trend that was fitted again may be too high for an inhibition that suited the first.
    pcfs[[1]] <- suppressMessages(refit_if_too_regular(
      pcfs[[1]],
      "pcf",
      surface_peak(lambda[[1]], patterns[[1]])
    ))
  }
  pcfs
}

#' Estimates the pair correlations from the points; a type with too few is uncorrelated
#'
#' Pairs that `with_tight_clusters()` has put down to groups are not counted a second time.
#' @inheritParams resolve_pcf
#' @noRd
default_pcfs <- function(patterns, lambda, detection) {
  pair <- type_pairs(length(patterns))
  pcfs <- rep(list(poisson_pcf()), nrow(pair))
  enough <- vapply(patterns, npoints, 0) >= fewest_points
  if (any(enough)) {
    grouped <- attr(patterns, "grouped")
    found <- estimate_pcfs(patterns[enough], lambda[enough], detection[enough], finest = grouped)
    if (!is.null(grouped)) {
      found$estimates <- lapply(found$estimates, without_groups)
    }
    fitted <- enough[pair[, 1]] & enough[pair[, 2]]
    pcfs[fitted] <- fit_jointly(found$estimates, found$peaks, unitname(patterns[[1]]))
  }
  lapply(pcfs, structure, origin = "points")
}

#' Tells the user what was estimated in place of `pcf`
#' @param pcfs List, from `default_pcfs()`.
#' @inheritParams resolve_pcf
#' @noRd
announce_default <- function(pcfs, patterns) {
  few <- vapply(patterns, npoints, 0) < fewest_points
  if (all(few)) {
    return(inform(
      "default",
      paste("`pcf` is taken as 1: it cannot be estimated from under", fewest_points, "points."),
      "The map is then the trend alone. Pass `pcf` to do better."
    ))
  }
  if (length(patterns) > 1) {
    return(inform(
      "default",
      paste("`pcf` was estimated jointly for the", length(patterns), "types."),
      if (any(few)) {
        paste0(
          "Types with under ",
          fewest_points,
          " points are taken as uncorrelated: ",
          toString(encodeString(names(patterns)[few], quote = "\"")),
          "."
        )
      }
    ))
  }
  inform(
    "default",
    paste0("`pcf` was estimated from the points: ", describe_pcf(pcfs[[1]], patterns[[1]]), "."),
    "`fit_pcf()` shows the estimate, and offers other families."
  )
}

#' The height and the reach of a fitted pair correlation, in words
#' @param g A `ppkrige_pcf` that has an estimate.
#' @param X A `ppp`.
#' @noRd
describe_pcf <- function(g, X) {
  r <- max(attr(g, "estimate")$to) * seq(0, 2, length.out = 2000)
  felt <- abs(g(r) - 1) > 0.1
  if (!any(felt)) {
    return("it is near 1, so the map is near the trend")
  }
  reach <- paste(signif(max(r[felt]), 2), describe_unit(unitname(X)))
  paste0("g(0) = ", signif(round(g(0), 2), 2), ", and g is near 1 beyond ", reach)
}

#' The pair correlation of one pair of types, from a function or an estimate
#' @param pcf A function or an `fv`.
#' @param name String: how messages call it.
#' @param X A `ppp`.
#' @param lambda The surface that bounds an inhibition; `NULL` between two types, which has no such
#'   bound of its own.
#' @noRd
resolve_one_pcf <- function(pcf, name, X, lambda) {
  if (inherits(pcf, "fv")) {
    estimate <- read_table_for(pcf, name, X)
    return(fit_family(estimate, "mixture", list(), surface_peak(lambda, X), unitname(X)))
  }
  if (!is.function(pcf)) {
    wanted <- "`NULL`, a `function(r)`, a fitted model, or an estimate from `pcfinhom()`"
    abort_argument(name, wanted, pcf)
  }
  if (inherits(pcf, "ppkrige_pcf")) {
    check_same_unit(attr(pcf, "unit"), unitname(X), name)
    pcf <- structure(refit_if_too_regular(pcf, name, surface_peak(lambda, X)), origin = NULL)
  } else {
    pcf <- freeze_function(pcf)
  }
  check_pcf_scale(pcf, name, X)
  pcf
}

#' Fits a pair correlation again if its inhibition is more than the intensity allows
#' @param g A `ppkrige_pcf`.
#' @param name String: how messages call it.
#' @param peak Number: the greatest intensity.
#' @noRd
refit_if_too_regular <- function(g, name, peak) {
  if (is.null(attr(g, "estimate")) || intensity_limit(g) == Inf || intensity_limit(g) > peak) {
    return(g)
  }
  inform(
    "weakened",
    paste(backquote(name), "was fitted again, with less inhibition."),
    paste0(
      "It was admissible for intensities up to ",
      signif(intensity_limit(g), 3),
      ", and `lambda` reaches ",
      signif(peak, 3),
      "."
    )
  )
  fixed <- attr(g, "parameters")[attr(g, "fixed")]
  fit_family(attr(g, "estimate"), attr(g, "family"), fixed, peak, attr(g, "unit"))
}
