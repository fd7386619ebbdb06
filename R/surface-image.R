# Images as surfaces. An image is constant on each pixel, as `Z[X]` reads it.

#' Gives each `NA` pixel that touches defined ones their mean
#'
#' Pixels on the edge of a polygon are `NA` when their centre is outside it, though part of them is
#' inside.
#' @param image An `im`.
#' @noRd
fill_slivers <- function(image) {
  values <- image$v
  storage.mode(values) <- "double"
  gaps <- which(is.na(values), arr.ind = TRUE)
  if (nrow(gaps) > 0) {
    padded <- rbind(NA, cbind(NA, values, NA), NA)
    place <- gaps[, 1] + 1 + gaps[, 2] * nrow(padded)
    around <- outer(place, c(outer(-1:1, nrow(padded) * -1:1, "+")), "+")
    means <- rowMeans(matrix(padded[c(around)], ncol = 9), na.rm = TRUE)
    values[gaps] <- ifelse(is.nan(means), NA, means)
  }
  image$v <- values
  image$type <- "real"
  image
}

#' @param surface List, from `as_surface()`, of kind "image".
#' @param window An `owin`.
#' @noRd
image_field <- function(surface, window) {
  image <- surface$value
  values <- as.double(image$v)
  place <- function(index) {
    list(
      x = image$xcol[(index - 1) %/% image$dim[1] + 1],
      y = image$yrow[(index - 1) %% image$dim[1] + 1]
    )
  }
  values <- screen_values(values, place, window, surface$name)
  list(frame = core_frame(image), dims = as.double(rev(image$dim)), values = values)
}

#' Checks a surface's values, forgiving what it does outside the window
#' @param values Numeric vector.
#' @param place Function from indices of `values` to `list(x, y)`.
#' @param window An `owin`.
#' @param name String: the argument.
#' @noRd
screen_values <- function(values, place, window, name) {
  if (min(values, 0, na.rm = TRUE) < 0 || max(values, 0, na.rm = TRUE) == Inf) {
    suspects <- which(values < 0 | values == Inf)
    at <- place(suspects)
    values[suspects[!inside.owin(at$x, at$y, window)]] <- 0
  }
  check_surface_values(values, name)
}
