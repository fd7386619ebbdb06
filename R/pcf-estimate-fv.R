# Estimates that come as spatstat's tables of a summary function, of class `fv`.

#' An estimate from spatstat's table, averaged over rings
#'
#' Weighting by area tames the spike that dividing by `r` puts near zero.
#' @param x An `fv`.
#' @param name String: the argument.
#' @param X A `ppp`, or `NULL`: the points, whose number says how precise the table is.
#' @inheritParams estimate_pcfs
#' @noRd
read_estimate <- function(x, name, X = NULL, rmin = NULL, rmax = NULL) {
  check_is_pcf(x, name)
  r <- x[[spatstat.explore::fvnames(x, ".x")]]
  g <- x[[spatstat.explore::fvnames(x, ".y")]]
  usable <- is.finite(g) & r > 0 & r <= min(rmax, Inf)
  if (sum(usable) < 3) {
    abort(
      "bad_pcf",
      paste(backquote(name), "has fewer than three finite values."),
      "Estimate it from more points, or over more distances."
    )
  }
  r <- r[usable]
  rmax <- max(r)
  edges <- ring_edges(if (is.null(rmin)) max(rmax / 25, r[1]) else rmin, rmax)
  ring <- findInterval(r, edges, left.open = TRUE, all.inside = TRUE)
  bounds <- c(max(0, 1.5 * r[1] - 0.5 * r[2]), (r[-1] + r[-length(r)]) / 2, rmax)
  areas <- pi * diff(bounds^2)
  sums <- rowsum(cbind(areas * pmax(g[usable], 0), areas), ring)
  # Without the points: a few hundred, in the square for which spatstat would choose this `rmax`.
  crowding <- if (is.null(X)) (75 / rmax)^2 else max(npoints(X), 2)^2 / spatstat.geom::area(X)
  edges <- bounds[c(which(!duplicated(ring)), length(bounds))]
  new_estimate(edges, sums[, 1] / sums[, 2], crowding / 2 * sums[, 2])
}

#' Refuses the table of another summary function, such as K
#' @inheritParams read_estimate
#' @noRd
check_is_pcf <- function(x, name) {
  theory <- x[["theo"]]
  if (!is.null(theory) && any(abs(theory - 1) > 1e-6, na.rm = TRUE)) {
    abort(
      "bad_pcf",
      paste(backquote(name), "is not a pair correlation: its Poisson value, \"theo\", is not 1."),
      "Pass the result of `pcfinhom()`, or convert a K function with `pcf()`."
    )
  }
}
