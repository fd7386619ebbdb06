# The pair correlation of a fitted spatstat model. `pcfmodel()` returns a closure that holds the
# whole model, and may be undefined or inadmissible, so it is tabulated and tested.

#' The pair correlation of a model, or else an estimate from the points if it gives none
#' @param model A `ppm`, `kppm` or `dppm`.
#' @inheritParams resolve_pcf
#' @noRd
resolve_model_pcf <- function(model, patterns, lambda, detection) {
  X <- patterns[[1]]
  check_same_unit(unitname(model_points(model)), unitname(X), "pcf")
  table <- tabulate_model_pcf(model, frame_diameter(list(X)))
  if (is.character(table)) {
    inform(
      "default",
      "`pcf` was estimated from the points, because the model does not give it.",
      paste("`pcfmodel()`", table)
    )
    return(default_pcfs(patterns, lambda, detection)[[1]])
  }
  if (any(table$h < 0)) {
    table$h <- weaken_inhibition(table, surface_peak(lambda[[1]], X))
  }
  g <- if (all(table$h == 0)) poisson_pcf() else tabulated_pcf(table)
  if (!is_model_of(model, lambda[[1]])) {
    check_pcf_scale(g, "pcf", X)
    return(g)
  }
  structure(g, origin = "lambda")
}

#' Tabulates a model's `h = g - 1` over all the distances that can matter
#' @param model A `ppm`, `kppm` or `dppm`.
#' @param diameter Number: the extent of the observed window.
#' @return List of `r` and `h`, or else a string that says what went wrong.
#' @noRd
tabulate_model_pcf <- function(model, diameter) {
  r <- diameter * 2^seq(-20, 4, by = 1 / 64)
  g <- tryCatch(suppressWarnings(spatstat.model::pcfmodel(model)(r)), error = conditionMessage)
  if (is.character(g)) {
    return(paste("failed:", g))
  }
  if (inherits(model, "dppm") && is.null(model$fitted$kernel)) {
    # A family that is defined by its spectrum gets a Fourier series, which repeats with the window.
    g[r > spatstat.geom::shortside(Frame(model_points(model))) / 2] <- 1
  }
  # Bessel functions overflow long after they have stopped mattering.
  g[!is.finite(g) & r > diameter] <- 1
  if (length(g) != length(r) || !all(is.finite(g))) {
    return("is not finite at every distance, as happens with a hard core.")
  }
  list(r = r, h = pmax(as.double(g), 0) - 1)
}

#' `h`, scaled down as far as it must be to be admissible
#' @param table List of `r` and `h`.
#' @param peak Number: the greatest intensity.
#' @noRd
weaken_inhibition <- function(table, peak) {
  share <- 1 / excess_inhibition(peak, spectrum_limit(table_spectrum(table)))
  # A model at the edge of what is admissible loses the margin, which is not worth a message.
  if (share < 0.9) {
    inform(
      "weakened",
      paste0("The model's inhibition was scaled down to ", as_percentage(share), "."),
      "With `lambda`, its own pair correlation would give some counts a negative variance.",
      "`pcf = NULL` estimates one from the points."
    )
  }
  share * table$h
}

#' A function that holds the table and nothing else
#' @inheritParams weaken_inhibition
#' @noRd
tabulated_pcf <- function(table) {
  kept <- seq_len(min(max(which(table$h != 0)) + 1, length(table$h)))
  function_of_r("table_values", range(table$r[kept]), table$h[kept])
}

#' Interpolates g in a table of `h`
#' @param ends Two numbers: the first and last of distances in geometric progression.
#' @param h Numeric vector: the values there.
#' @param r Numeric vector.
#' @noRd
table_values <- function(ends, h, r) {
  nodes <- seq(log(ends[1]), log(ends[2]), length.out = length(h))
  # A cubic that keeps the table's shape, so it does not ring at a kink.
  between <- stats::splinefun(nodes, h, method = "monoH.FC")
  ifelse(r > ends[2], 1, pmax(1 + between(log(pmin(pmax(r, ends[1]), ends[2]))), 0))
}
