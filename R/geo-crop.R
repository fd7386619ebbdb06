# The part of a large raster that a study area needs.

#' A raster, cut to a study area and as much around it as some number of cells allows
#' @param raster An object for which `is_raster()` holds, from `align_layer()`.
#' @param area An `owin`: a rectangle, in the fit's CRS. It is evaluated only for a large raster.
#' @param most Number: the cells that a raster may have and still be kept whole.
#' @param name String: the argument.
#' @noRd
crop_raster <- function(raster, area, most, name) {
  own <- settled_raster(own_raster(raster), name)
  layout <- raster_layout(own, name)
  if (prod(layout$dims) <= most) {
    return(like_raster(own, raster))
  }
  box <- footprint(area, raster, layout, name)
  # Counted in cells from the first edge, along x and along y.
  spans <- list(
    sort((box[1:2] - layout$x[1]) / diff(layout$x) * layout$dims[1]),
    sort((box[3:4] - layout$y[1]) / diff(layout$y) * layout$dims[2])
  )
  sides <- vapply(spans, diff, 0)
  # This margin makes the cells `most`. Two more hold the neighbours by which slivers are filled.
  margin <- max((sqrt(diff(sides)^2 + 4 * most) - sum(sides)) / 4, 0) + 2
  runs <- Map(
    function(span, count) {
      ends <- pmin(pmax(ceiling(span + c(-margin, margin)), 1), count)
      ends[1]:ends[2]
    },
    spans,
    layout$dims
  )
  check_size(prod(lengths(runs)), "pixels", paste(backquote(name), "has"), "Aggregate it")
  like_raster(raster_part(own, layout, runs), raster)
}

#' The box around a rectangle, in a raster's own CRS
#' @param layout List, from `raster_layout()`.
#' @inheritParams crop_raster
#' @noRd
footprint <- function(area, raster, layout, name) {
  box <- core_frame(area) * unit_factor(unitname(area), crs_unit(crs_of(raster, name)), name)
  if (!is_foreign(raster)) {
    return(box)
  }
  # Enough places to follow the sides as they bend.
  along <- function(ends) seq(ends[1], ends[2], length.out = 65)
  places <- as.matrix(expand.grid(along(box[1:2]), along(box[3:4])))
  places <- raster_places(places, raster$to, raster$from, layout$x, name)
  if (anyNA(places)) {
    return(c(range(layout$x), range(layout$y)))
  }
  found <- box_of_places(places)
  if (raster$from$geographic && diff(found[1:2]) > 180) {
    # It crosses the raster's seam, or holds a pole.
    poles <- transform_places(cbind(0, c(-90, 90)), raster$from, raster$to, name)
    held <- which(holds_exactly(spatstat.geom::as.owin(box), poles[, 1], poles[, 2]))
    found <- c(range(layout$x), range(found[3:4], c(-90, 90)[held]))
  }
  found
}

#' Some columns and rows of a raster
#' @param raster A `SpatRaster` or a `stars`.
#' @param runs List of two runs of indices, along x and along y.
#' @inheritParams footprint
#' @noRd
raster_part <- function(raster, layout, runs) {
  if (inherits(raster, "stars")) {
    return(stars_part(raster, stats::setNames(runs, names(dim(raster))[layout$axes])))
  }
  edges <- function(run, ends, count) range(ends[1] + diff(ends) * (range(run) - 1:0) / count)
  limits <- c(
    edges(runs[[1]], layout$x, layout$dims[1]),
    edges(runs[[2]], layout$y, layout$dims[2])
  )
  terra::crop(raster, terra::ext(limits))
}
