# The pixel that holds a place. Coordinates are often rounded, so that many places lie on the edges
# of pixels. Such a place reads the pixel to its east and north, or on the frame the pixel inside.
# Places within rounding error of an edge count as on it, so the choice is the same in every unit.

#' The distance from an edge, in pixels, within which a place counts as on it
#' @param ends Two numbers: the limits of the pixels along one axis.
#' @param count Whole number: the pixels between them.
#' @noRd
edge_slack <- function(ends, count) {
  1e-7 + 16 * .Machine$double.eps * max(abs(ends)) * count / (ends[2] - ends[1])
}

#' The column or the row that holds each coordinate, counted from 0; `NA` beyond the limits
#' @param at Numeric vector: coordinates along one axis.
#' @inheritParams edge_slack
#' @noRd
pixels_before <- function(at, ends, count) {
  slack <- edge_slack(ends, count)
  position <- (at - ends[1]) * (count / (ends[2] - ends[1])) + slack
  before <- floor(position)
  beyond <- which(before < 0 | before >= count)
  before[beyond] <- ifelse(abs(position[beyond] - count - slack) <= slack, count - 1, NA)
  before
}

#' The pixel that holds each place, as an index in which y varies fastest; `NA` beyond the frame
#' @param x,y Numeric vectors.
#' @param frame A box.
#' @param dims Two whole numbers: the pixels along x and along y.
#' @noRd
pixel_index <- function(x, y, frame, dims) {
  pixels_before(x, frame[1:2], dims[1]) * dims[2] + pixels_before(y, frame[3:4], dims[2]) + 1
}

#' The centres of some pixels of an image, as `x` and `y`
#' @param image An `im`.
#' @param index Numeric vector, from `pixel_index()`.
#' @noRd
pixel_centres <- function(image, index) {
  rows <- image$dim[1]
  list(x = image$xcol[(index - 1) %/% rows + 1], y = image$yrow[(index - 1) %% rows + 1])
}

#' An image at some places; `NA` where it is not defined
#' @param image An `im`.
#' @param slivers Logical: whether a place in an `NA` pixel reads the nearest of the eight around
#'   it that has a value, as spatstat does for a covariate.
#' @inheritParams pixel_index
#' @noRd
image_values <- function(image, x, y, slivers = FALSE) {
  index <- pixel_index(x, y, core_frame(image), rev(image$dim))
  values <- image$v[index]
  if (slivers && anyNA(values)) {
    lost <- which(is.na(values) & !is.na(index))
    values[lost] <- image$v[nearest_defined(image, index[lost], x[lost], y[lost])]
  }
  `dim<-`(values, NULL)
}

#' Of the pixels around each of some, the one with a value whose centre is nearest to a place
#' @param index Numeric vector, from `pixel_index()`.
#' @inheritParams image_values
#' @noRd
nearest_defined <- function(image, index, x, y) {
  rows <- image$dim[1]
  row <- (index - 1) %% rows + 1
  column <- (index - 1) %/% rows + 1
  best <- rep(NA_real_, length(index))
  least <- rep(Inf, length(index))
  for (east in 1:-1) {
    for (north in 1:-1) {
      near <- index + east * rows + north
      open <- which(row + north >= 1 & row + north <= rows & near >= 1 & near <= length(image$v))
      open <- open[!is.na(image$v[near[open]])]
      squared <- (x[open] - image$xcol[column[open] + east])^2 +
        (y[open] - image$yrow[row[open] + north])^2
      # Of two that are equally near but for rounding, the first stays.
      closer <- squared < least[open] * (1 - 1e-6)
      least[open[closer]] <- squared[closer]
      best[open[closer]] <- near[open[closer]]
    }
  }
  best
}

#' Whether a window holds each place. A polygon holds its border, and a mask is read as an image.
#' @param window An `owin`.
#' @inheritParams pixel_index
#' @noRd
window_values <- function(window, x, y) {
  if (window$type == "mask") {
    return(window$m[pixel_index(x, y, core_frame(window), rev(window$dim))] %in% TRUE)
  }
  replace(logical(length(x)), points_in(list(x = x, y = y), window), TRUE)
}

#' The tile that holds each place, as a factor
#' @param tiles A `tess`.
#' @inheritParams pixel_index
#' @noRd
tile_values <- function(tiles, x, y) {
  if (tiles$type == "image") {
    return(image_values(tiles$image, x, y))
  }
  if (tiles$type == "rect") {
    width <- border_width(list(Window(tiles)))
    nudged <- function(at, end) ifelse(abs(at - end) <= width, end - width, at + width)
    x <- nudged(x, max(tiles$xgrid))
    y <- nudged(y, max(tiles$ygrid))
  }
  spatstat.geom::tileindex(x, y, tiles)
}

#' Where some places are, for a message
#' @param at List: `x` and `y`, with one place at least.
#' @noRd
describe_places <- function(at) {
  if (length(at$x) > 1) {
    return(paste("within", describe_box(box_of_points(at))))
  }
  paste0("at x = ", format(at$x, scientific = 6), ", y = ", format(at$y, scientific = 6))
}
