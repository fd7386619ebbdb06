# Covariates that jump inside the pixels of a design. The trend holds the Poisson coefficients and
# the design their changes. If the two put a jump in different places, the strip between them gets
# the trend of one class and the change of another. So the trend is read on the design's pixels too.

# From this many pixels in the window, their centres are a fair sample of the covariates.
fair_sample <- 1e4

#' Whether a model's covariates jump elsewhere than between the pixels of its finest image
#' @inheritParams refitted_coefficients
#' @noRd
has_stray_jumps <- function(surface) {
  image <- finest_covariate(surface$value)
  is_stray <- function(z) !is.function(z) && !is_number(z) && !same_pixels(z, image)
  any(vapply(surface$value$covariates, is_stray, NA))
}

#' Whether a model's covariates jump inside the pixels of a design
#' @inheritParams on_design_pixels
#' @noRd
jumps_inside <- function(design, fit) {
  if (length(fit$effects$names) == 0) {
    return(FALSE)
  }
  image <- finest_covariate(fit$lambda[[1]]$value)
  has_stray_jumps(fit$lambda[[1]]) ||
    (!is.null(image) && any(cell_size(design) > 1.5 * c(image$xstep, image$ystep)))
}

#' The sum of z over the points; at the points themselves, if pixels are only a sample of z
#' @inheritParams on_design_pixels
#' @noRd
point_sums <- function(design, fit, k) {
  pattern <- fit$patterns[[k]]
  pixels <- spatstat.geom::area(Window(pattern)) / prod(cell_size(design))
  if (jumps_inside(design, fit) && pixels >= fair_sample) {
    colSums(effect_values(fit, pattern$x, pattern$y, k))
  } else {
    effect_sums(design, pattern)
  }
}

#' Measures whose intensity jumps where a design does
#' @param measures List of measures, each with the intensity as its first factor.
#' @param design List, from `effect_design()`.
#' @inheritParams effect_values
#' @noRd
on_design_pixels <- function(measures, design, fit, k) {
  if (!jumps_inside(design, fit)) {
    return(measures)
  }
  pixels <- grid_targets(design$frame[c(1, 3)], cell_size(design), design$dims)
  values <- over_targets(pixels, function(x, y) surface_values(fit$lambda[[k]], x, y))
  # True gaps have been refused. In slivers the design takes its mean, and so does the trend.
  values[!is.finite(values)] <- 1 / point_spacing(fit$patterns[[k]])^2
  field <- c(design[c("frame", "dims")], list(values = values))
  lapply(measures, function(measure) {
    measure$factors[[1]] <- field
    measure
  })
}
