# Images as surfaces. An image is constant on each pixel, as `image_values()` reads it.

#' An image as a surface, in the unit of `X` and with its slivers filled
#' @param image An `im`.
#' @inheritParams as_surface
#' @noRd
image_surface <- function(image, name, window, role) {
  if (!image$type %in% c("real", "integer", "logical")) {
    abort(
      "bad_argument",
      paste(backquote(name), "must be a numeric image, not of type", image$type)
    )
  }
  image <- with_double_coordinates(image)
  if (role == "detection") {
    image <- to_unit(image, window_unit(window), name, if (!is.null(window)) core_frame(window))
  } else {
    check_same_unit(unitname(image), window_unit(window), name)
  }
  new_surface("image", stretch_to_window(fill_slivers(image), window), name, role)
}

#' Repeats the outermost pixels on each side where the window passes the frame by a sliver
#' @param image An `im`.
#' @param window An `owin`, or `NULL`.
#' @noRd
stretch_to_window <- function(image, window) {
  if (is.null(window)) {
    return(image)
  }
  outwards <- c(-1, 1, -1, 1) * rep(c(image$xstep, image$ystep), each = 2)
  excess <- (core_frame(window) - core_frame(image)) / outwards
  short <- excess > 1e-9 & excess < 0.5 + 1e-9
  if (!any(short)) {
    return(image)
  }
  repeated <- function(count, ends) c(if (ends[1]) 1, seq_len(count), if (ends[2]) count)
  values <- image$v[
    repeated(image$dim[1], short[3:4]),
    repeated(image$dim[2], short[1:2]),
    drop = FALSE
  ]
  frame <- core_frame(image) + short * outwards
  spatstat.geom::im(values, xrange = frame[1:2], yrange = frame[3:4], unitname = unitname(image))
}

#' Gives each `NA` pixel that touches defined ones their mean
#'
#' Pixels on the edge of a polygon are `NA` when their centre is outside it, though part of them is
#' inside.
#' @param image An `im`.
#' @noRd
fill_slivers <- function(image) {
  values <- image$v
  storage.mode(values) <- "double"
  if (anyNA(values)) {
    gaps <- which(is.na(values), arr.ind = TRUE)
    padded <- rbind(NA, cbind(NA, values, NA), NA)
    place <- gaps[, 1] + 1 + gaps[, 2] * nrow(padded)
    total <- count <- 0
    for (shift in outer(-1:1, nrow(padded) * -1:1, "+")) {
      neighbour <- padded[place + shift]
      count <- count + !is.na(neighbour)
      total <- total + replace(neighbour, is.na(neighbour), 0)
    }
    values[gaps] <- replace(total / count, count == 0, NA)
  }
  image$v <- values
  image$type <- "real"
  image
}

#' An image as a field, with a patch for each pixel
#' @param surface List, from `as_surface()`, of kind "image".
#' @param window An `owin`.
#' @noRd
image_field <- function(surface, window) {
  image <- surface$value
  values <- as.double(image$v)
  values <- screen_values(values, function(index) pixel_centres(image, index), window, surface)
  list(frame = core_frame(image), dims = as.double(rev(image$dim)), values = values)
}

#' Checks a surface's values, forgiving what it does outside the window
#' @param values Numeric vector.
#' @param place Function from indices of `values` to `list(x, y)`.
#' @param window An `owin`.
#' @param surface List, from `as_surface()`.
#' @noRd
screen_values <- function(values, place, window, surface) {
  probability <- identical(surface$role, "detection")
  most <- if (probability) 1 else .Machine$double.xmax
  if (min(values, 0, na.rm = TRUE) == 0 && max(values, 0, na.rm = TRUE) <= most) {
    return(values)
  }
  suspects <- which(values < 0 | values > most)
  at <- place(suspects)
  outside <- suspects[!inside.owin(at$x, at$y, window)]
  values[outside] <- probability & values[outside] > 1
  check_surface_values(values, surface$name, surface$role)
}
