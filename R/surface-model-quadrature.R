# The quadrature scheme on which a model is fitted again.

#' A quadrature scheme like the model's, in which each type covers its own window
#' @inheritParams call_fitter
#' @noRd
refit_quadrature <- function(recipe, patterns) {
  if (recipe$confined) {
    patterns <- lapply(patterns, function(pattern) pattern[Window(recipe$points)])
  }
  logistic <- "dummytype" %in% names(recipe$quadrature)
  scheme <- function(pattern) type_quadrature(pattern, recipe$quadrature)
  if (!is.factor(recipe$points$marks)) {
    return(scheme(patterns[[1]]))
  }
  own <- split_types(recipe$points)
  shared <- intersect(names(own), names(patterns))
  own[shared] <- patterns[shared]
  windows <- unique(lapply(own, Window))
  window <- Reduce(spatstat.geom::union.owin, windows)
  if (length(windows) == 1) {
    return(scheme(pool_types(own, window)))
  }
  if (logistic) {
    pooled <- scheme(pool_types(own, window))
    dummies <- Map(`[`, split_types(pooled$dummy), lapply(own, Window))
    pooled$dummy <- pool_types(dummies, window)
    return(pooled)
  }
  schemes <- lapply(own, scheme)
  weights <- unlist(lapply(schemes, spatstat.geom::w.quad), use.names = FALSE)
  is_data <- unlist(lapply(schemes, spatstat.geom::is.data), use.names = FALSE)
  spatstat.geom::quad(
    pool_types(lapply(schemes, `[[`, "data"), window),
    pool_types(lapply(schemes, `[[`, "dummy"), window),
    c(weights[is_data], weights[!is_data])
  )
}

#' A quadrature scheme for one pattern
#' @param pattern A `ppp`.
#' @param design List, from `quadrature_design()`.
#' @noRd
type_quadrature <- function(pattern, design) {
  if ("dummytype" %in% names(design)) {
    return(do.call(spatstat.geom::quadscheme.logi, c(list(quote(pattern)), design)))
  }
  if (Window(pattern)$type != "rectangle" && !any(c("random", "quasi") %in% names(design))) {
    tiling <- spatstat.geom::default.n.tiling(pattern, nd = design$nd, verbose = FALSE)
    if (all(tiling$npix %% tiling$nd == 0)) {
      design <- c(design["method"], tiling[c("ntile", "npix")], check = FALSE)
      design$dummy <- grid_dummies(Window(pattern), tiling$nd, tiling$npix)
    }
  }
  do.call(spatstat.geom::quadscheme, c(list(quote(pattern)), design))
}

#' spatstat's default dummy points: the window's corners, and the centroid of its part in each cell
#'
#' spatstat averages the pixels of each cell in a call of its own, which takes several times as long
#' as the regression.
#' @param window An `owin`.
#' @param cells,pixels Two whole numbers each, along `x` and `y`; a cell holds whole pixels.
#' @noRd
grid_dummies <- function(window, cells, pixels) {
  mask <- as.mask(window, dimyx = rev(pixels))
  each <- pixels / cells
  by_cell <- function(values) {
    values <- array(replace(values, !mask$m, NA), c(each[2], cells[2], each[1], cells[1]))
    matrix(aperm(values, c(1, 3, 4, 2)), prod(each))
  }
  x <- by_cell(rep(mask$xcol, each = pixels[2]))
  y <- by_cell(rep(mask$yrow, pixels[1]))
  filled <- which(colSums(!is.na(x)) > 0)
  at <- cbind(colMeans(x, na.rm = TRUE), colMeans(y, na.rm = TRUE))[filled, , drop = FALSE]
  # Where the centroid is outside the window, the cell's middle pixel stands in for it.
  for (k in which(!inside.owin(at[, 1], at[, 2], window))) {
    own <- which(!is.na(x[, filled[k]]))
    middle <- own[ceiling(length(own) / 2)]
    at[k, ] <- c(x[middle, filled[k]], y[middle, filled[k]])
  }
  corners <- spatstat.geom::corners(window)
  kept <- inside.owin(corners$x, corners$y, window)
  x <- c(at[, 1], corners$x[kept])
  spatstat.geom::ppp(x, c(at[, 2], corners$y[kept]), window = window, check = FALSE)
}

#' One multitype pattern, from a pattern for each type
#' @param parts List of `ppp`, named by type.
#' @param window An `owin` that holds them all.
#' @noRd
pool_types <- function(parts, window) {
  at <- do.call(spatstat.geom::concatxy, unname(parts))
  types <- factor(rep(names(parts), vapply(parts, npoints, 0)), names(parts))
  spatstat.geom::ppp(at$x, at$y, window = window, marks = types, check = FALSE)
}
