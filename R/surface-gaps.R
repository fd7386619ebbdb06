# Where a surface is undefined: slivers along a window's outline are filled, and the rest refused.

# A share of a window that is no more than the rounding of its outline.
negligible_gap <- 1e-6

#' A field that is defined all over a window
#' @param field List, from `sample_field()` or `image_field()`, with `NA` in its gaps.
#' @inheritParams surface_field
#' @noRd
close_gaps <- function(field, surface, window, where) {
  share <- gap_share(field, window)
  if (share > negligible_gap) {
    # Two outlines of one area differ by under 1% of it, or by a few % if one is in coarse pixels.
    slight <- share < if (window$type == "mask") 0.05 else 0.01
    field <- if (slight) fill_margin(field, surface, window) else field
    if (!slight || gap_share(field, window) > negligible_gap) {
      causes <- covariate_gaps(surface, gap_places(field, window))
      abort_gap(surface$name, share, where, surface$role, causes, if (slight) trimming_advice)
    }
  }
  if (anyNA(field$values)) {
    field$values[is.na(field$values)] <- 0
  }
  field
}

# What to do about a small gap in a window.
trimming_advice <- paste(
  "To leave so small a part out, cut the window to the area `W` where it is defined:",
  "`X[W]` for the points, or `intersect.owin(region, W)` for a region."
)

#' The share of a window on which a field is `NA`, or which is beyond its frame
#' @inheritParams close_gaps
#' @noRd
gap_share <- function(field, window) {
  if (!anyNA(field$values) && all(c(1, -1, 1, -1) * (field$frame - core_frame(window)) <= 0)) {
    return(0)
  }
  defined <- field[intersect(c("frame", "dims", "children"), names(field))]
  defined$values <- as.double(!is.na(field$values))
  1 - integrate_fields(window, list(defined)) / integrate_fields(window, list())
}

#' Some places in a window at which a field may be undefined
#' @inheritParams close_gaps
#' @noRd
gap_places <- function(field, window) {
  cells <- keep_rows(field_cells(field)[c("x", "y")], is.na(field$values))
  inside <- which(!is.na(first_holder(list(exact_outline(window)), cells$x, cells$y)))
  Map(c, keep_rows(cells, thin_evenly(inside, 2000)), probe_points(window))
}

#' Lines that name each covariate to blame for a model's gaps, and say where; or `NULL`
#' @param at List of `x` and `y`: places, of which some are in the gaps.
#' @inheritParams surface_field
#' @noRd
covariate_gaps <- function(surface, at) {
  if (surface$kind != "model") {
    return(NULL)
  }
  trend <- surface$value
  at <- keep_rows(at[c("x", "y")], is.na(surface_values(surface, at$x, at$y)))
  trend$coding <- NULL
  columns <- if (length(at$x) > 0) {
    suppressWarnings(covariate_columns(trend, at$x, at$y, surface$type))
  }
  blame <- function(name) {
    values <- columns[[name]]
    met <- trend$classes[[name]]$levels %||% trend$classes[[paste0("factor(", name, ")")]]$levels
    unmet <- !is.null(met) & !is.na(values) & !values %in% met
    line <- function(what, chosen) {
      where <- describe_places(keep_rows(at, chosen))
      paste0("The covariate ", backquote(name), " is ", what, " ", where, ".")
    }
    classes <- quoted(utils::head(unique(as.character(values[unmet])), 8))
    c(
      if (anyNA(values)) line("NA or absent", is.na(values)),
      if (any(unmet)) line(paste0(classes, ", which the observed window lacks,"), unmet)
    )
  }
  lines <- unlist(lapply(names(trend$covariates), blame))
  if (length(lines) > 0) {
    c(lines, "Extend the layer, fill its gaps or merge its classes; or leave those places out.")
  }
}

#' Gives the gaps that hug a window's outline the nearest value of the surface
#'
#' They arise when the window and the surface were cut to one outline on different grids.
#' @inheritParams close_gaps
#' @noRd
fill_margin <- function(field, surface, window) {
  # A pixel of the window; or, as a mask may have been traced, one of a grid of fifty over it.
  reach <- max(0.02 * sqrt(spatstat.geom::area(window)), window$xstep, window$ystep)
  # Or a cell of a raster, which may be far larger than the cells of the field that samples it.
  layers <- Filter(is_lookup, raster_sources(surface))
  reach <- max(reach, unlist(lapply(layers, cell_sides, box_centre(core_frame(window))[2:3])))
  if (is.null(field$children)) {
    field <- pad_field(field, ceiling(reach / cell_size(field)))
  }
  gaps <- which(is.na(field$values))
  cells <- c(keep_rows(field_cells(field), gaps), list(index = gaps))
  edges <- window_edges(window)
  cover <- function(margin) {
    cell_chords(edges, cells$x, cells$y, cells$width + margin, cells$height + margin)$cover
  }
  cells <- keep_rows(cells, cover(0) > 0)
  cells <- keep_rows(cells, cover(2 * reach) < 1 - 1e-6)
  for (step in 1:4 / 4) {
    for (turn in 0:7 / 4) {
      x <- cells$x + step * (reach + cells$width) * cospi(turn)
      y <- cells$y + step * (reach + cells$height) * sinpi(turn)
      field$values[cells$index] <- sample_values(surface, list(x = x, y = y), window)
      cells <- keep_rows(cells, is.na(field$values[cells$index]))
    }
  }
  # Those directions may all miss a thin spit, along which a surface of polygons is defined.
  if (length(cells$index) > 0 && any(vapply(layers, is_polygon_lookup, NA))) {
    field$values[cells$index] <- nearest_patch_values(field, cells, 2 * reach)
  }
  field
}

#' The value of the nearest patch that has one, for each of some places; `NA` if that is far
#' @param at List: `x` and `y`.
#' @param reach Number: the greatest distance.
#' @inheritParams close_gaps
#' @noRd
nearest_patch_values <- function(field, at, reach) {
  known <- which(!is.na(field$values) & (field$children %||% 0) == 0)
  as_pattern <- function(at) spatstat.geom::as.ppp(at[c("x", "y")], field$frame, check = FALSE)
  patches <- as_pattern(keep_rows(field_cells(field), known))
  nearest <- spatstat.geom::nncross(as_pattern(at), patches)
  replace(field$values[known[nearest$which]], nearest$dist > reach, NA)
}

#' An image's field with a border of `NA`
#' @param field List, from `image_field()`.
#' @param border Two whole numbers: its width in pixels along `x` and along `y`.
#' @noRd
pad_field <- function(field, border) {
  dims <- field$dims + 2 * border
  values <- matrix(NA_real_, dims[2], dims[1])
  values[border[2] + seq_len(field$dims[2]), border[1] + seq_len(field$dims[1])] <- field$values
  frame <- field$frame + c(-1, 1) * rep(border * cell_size(field), each = 2)
  list(frame = frame, dims = dims, values = c(values))
}

#' Refuses a surface that has a gap
#' @param name String: the argument.
#' @param share Number from 0 to 1.
#' @param where String: the window.
#' @param role String: "intensity" or "detection".
#' @param causes Character vector, from `covariate_gaps()`; or `NULL` for general advice.
#' @param ... Strings: further lines.
#' @noRd
abort_gap <- function(name, share, where, role = "intensity", causes = NULL, ...) {
  abort("gap", gap_message(name, share, where, role, causes), ...)
}

#' The lines that report a gap
#' @inheritParams abort_gap
#' @noRd
gap_message <- function(name, share, where, role = "intensity", causes = NULL) {
  c(
    paste0(backquote(name), " is NA on ", as_percentage(share), " of ", where, "."),
    causes %||% gap_advice(role)
  )
}

#' The causes of gaps, and their remedies
#' @inheritParams abort_gap
#' @noRd
gap_advice <- function(role) {
  if (identical(role, "detection")) {
    return("Give it the value 0 where nothing could be recorded.")
  }
  c(
    "An image such as `density(X)` or `predict(model)` stops where the observed window does.",
    "A model stops where a covariate does, or in a class that it never met.",
    "Pass a fitted model, a function or an image that is defined there."
  )
}
