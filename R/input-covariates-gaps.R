# Where a covariate is missing. Small gaps in a raster are filled, and the rest refused by name.

# A gap is small up to this share of the rectangle around the observed window.
small_gap <- 0.01
# A window may be missing so much of a covariate before `close_gaps()` need look at it.
most_missing <- 0.05

#' The number of the gap that each `NA` pixel belongs to; pixels that touch at a corner share one
#' @param index Integer vector, ascending: those pixels, with y varying fastest.
#' @param rows Whole number: the pixels along y.
#' @noRd
gap_labels <- function(index, rows) {
  # With a spare row, no run of pixels passes from one column to the next.
  spaced <- index + (index - 1) %/% rows
  opens <- c(TRUE, diff(spaced) > 1)
  first <- spaced[opens]
  last <- spaced[c(opens[-1], TRUE)]
  before <- findInterval(first + rows, last, left.open = TRUE)
  counts <- findInterval(last + rows + 2, first) - before
  west <- rep.int(seq_along(first), counts)
  east <- sequence(counts, before + 1L)
  label <- seq_along(first)
  while (length(open <- which(label[west] != label[east])) > 0) {
    west <- west[open]
    east <- east[open]
    label[pmax(label[west], label[east])] <- pmin(label[west], label[east])
    while (any(label[label] != label)) {
      label <- label[label]
    }
  }
  label[cumsum(opens)]
}

#' An image with its small gaps filled, from their rims inwards
#'
#' Each pixel takes a neighbour's value and not a mean, since numbers may be the codes of classes.
#' @param most Number: the pixels that a small gap may have.
#' @param name String: the covariate.
#' @inheritParams pixel_centres
#' @return An `im`. Its attribute `filled` lists the pixels that touched none with a value.
#' @noRd
fill_small_gaps <- function(image, most, name) {
  index <- which(is.na(image$v))
  if (length(index) %in% c(0, length(image$v))) {
    return(image)
  }
  label <- gap_labels(index, image$dim[1])
  at <- pixel_centres(image, index)
  is_outer <- label %in% label[at$x %in% range(image$xcol) | at$y %in% range(image$yrow)]
  # What lies around a raster that was cut to an outline is no gap, however small its pieces.
  is_cut <- sum(is_outer) > small_gap * length(image$v)
  small <- tabulate(label)[label] <= most & !(is_outer & is_cut)
  if (!any(small)) {
    return(image)
  }
  inform(
    "gap",
    paste0(
      paste("The covariate", backquote(name), "is NA in"),
      paste0(" ", count_of(length(unique(label[small])), "small gap"), " of "),
      paste0(count_of(sum(small), "cell"), " in all, ", describe_places(keep_rows(at, small)), ".")
    ),
    "Each takes the value of a neighbour. To use another, such as 0, set it in the layer."
  )
  open <- keep_rows(c(at, list(index = index)), small)
  inner <- NULL
  while (length(open$index) > 0) {
    source <- nearest_defined(image, open$index, open$x, open$y)
    image$v[open$index] <- image$v[source]
    open <- keep_rows(open, is.na(source))
    inner <- inner %||% open$index
  }
  structure(image, filled = if (length(inner) > 0) inner)
}

#' A covariate as it was before the insides of its gaps were filled
#' @inheritParams check_coverage
#' @noRd
unfilled <- function(covariate) {
  if (is.im(covariate) && !is.null(attr(covariate, "filled"))) {
    covariate$v[attr(covariate, "filled")] <- NA
  } else if (is_lookup(covariate) && !is.null(covariate$image)) {
    covariate$image <- unfilled(covariate$image)
  }
  covariate
}

#' Refuses a covariate that fails, or is missing at a point or on more of the window than slivers
#' @param covariate An object from `read_covariate()`.
#' @param name String: the covariate.
#' @param pattern A `ppp`.
#' @inheritParams describe_origins
#' @noRd
check_coverage <- function(covariate, name, pattern, origins) {
  if (is.function(covariate) && "marks" %in% names(formals(covariate))) {
    return(invisible())
  }
  points <- core_points(pattern)
  probes <- probe_points(Window(pattern))
  places <- Map(c, points, core_points(probes))
  is_point <- seq_along(places$x) <= npoints(pattern)
  lost <- is.na(named_values(covariate, name, places))[is_point]
  # Plots may be so small that a gap which was filled holds much of them.
  gaps <- is.na(named_values(unfilled(covariate), name, places))[!is_point]
  if (any(lost) || mean(gaps) > most_missing) {
    at <- Map(c, keep_rows(points, lost), keep_rows(probes, gaps))
    abort(
      "gap",
      paste0(
        paste("The covariate", backquote(name), "is NA or absent at", count_of(sum(lost), "point")),
        paste(" of `X`, and on about", as_percentage(mean(gaps)), "of the observed window.")
      ),
      paste0("It is missing ", describe_places(at), "."),
      if (any(lost)) paste0("See ", describe_origins(origins, lost), "."),
      if (all(gaps)) "Check its CRS, and that longitude or easting comes first in every layer.",
      "Extend it or fill its gaps, or cut the points and their window to where it is known."
    )
  }
  if (is.im(covariate) || is_lookup(covariate)) {
    mention_slivers(covariate, name, places, is_point)
  }
}

#' A covariate at some places, or an error that names it
#' @param at List: `x` and `y`.
#' @inheritParams check_coverage
#' @noRd
named_values <- function(covariate, name, at) {
  if (!is.function(covariate)) {
    return(covariate_values(covariate, at$x, at$y, list()))
  }
  tryCatch(suppressWarnings(covariate_values(covariate, at$x, at$y, list())), error = function(e) {
    abort(
      c(if (grepl(lost_pointer, conditionMessage(e), fixed = TRUE)) "unsaved", "bad_function"),
      paste("The covariate", backquote(name), "fails in the observed window:", conditionMessage(e)),
      "It must be a vectorised `function(x, y)`; `Vectorize()` can make it one."
    )
  })
}

#' Says that points lie just outside a covariate's polygons, or much of a window in its `NA` cells
#' @param places List of `x` and `y`: the points, and places all over the window.
#' @param is_point Logical vector: which are the points.
#' @inheritParams check_coverage
#' @noRd
mention_slivers <- function(covariate, name, places, is_point) {
  read <- if (is.im(covariate)) image_values else lookup_values
  missing <- is.na(read(covariate, places$x, places$y, slivers = FALSE))
  strays <- missing & is_point
  share <- mean(missing[!is_point])
  if (is_polygon_lookup(covariate) && any(strays)) {
    inform(
      "gap",
      paste0(
        paste("The polygons of", backquote(name), "narrowly miss", count_of(sum(strays), "point")),
        paste0(" of `X`, ", describe_places(keep_rows(places, strays)), ".")
      ),
      "Each takes the value of the nearest polygon."
    )
  } else if (share > most_missing) {
    inform(
      "gap",
      paste0(
        paste("The covariate", backquote(name), "is NA on about", as_percentage(share)),
        paste0(" of the observed window, ", describe_places(keep_rows(places, missing)), ".")
      ),
      "Those places lie next to a value, which they take."
    )
  }
}
