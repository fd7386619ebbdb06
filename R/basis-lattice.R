#' The lattice basis
#'
#' The default way to discretise the predictor: tensor B-splines on square cells, with products by
#' FFT. The cells need not follow the window, because the intensity is integrated over its true
#' outline. Plots that lie beyond each other's reach get a lattice each.
#'
#' @param degree Whole number from 1 to 3: the degree of the splines. Cubics need the fewest cells
#'   for a given error, and lower degrees the least memory for a given number of cells.
#' @param spacing Positive number: the side of a cell, in the unit of the pattern. It overrides
#'   `tolerance`, and the error is still estimated. `NULL` lets `tolerance` choose.
#' @return An object of class `ppkrige_basis`, for the `basis` argument of [local_intensity()] and
#'   [predict_local_intensity()].
#' @examples
#' g <- function(r) 1 + 3 * exp(-(r / 0.08)^2)
#' local_intensity(spatstat.data::redwood, 62, g, basis = lattice_basis(degree = 2, spacing = 0.02))
#' @export
lattice_basis <- function(degree = 3, spacing = NULL) {
  basis <- list(
    kind = "lattice",
    fixed = !is.null(spacing),
    degree = check_whole(degree, "degree", 1, 3),
    spacing = if (!is.null(spacing)) check_number(spacing, "spacing")
  )
  structure(basis, class = c("ppkrige_lattice_basis", "ppkrige_basis"))
}

#' @export
format.ppkrige_lattice_basis <- function(x, ...) {
  size <- if (!is.null(x$spacing)) paste(", spacing", format(x$spacing, digits = 3))
  paste0("lattice of B-splines of degree ", x$degree, size)
}

#' @export
print.ppkrige_basis <- function(x, ...) {
  cat("Basis: ", format(x), "\n", sep = "")
  invisible(x)
}
