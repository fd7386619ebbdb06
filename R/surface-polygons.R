# Models that read the attributes of polygons. Such a surface jumps along edges that are known in
# advance, so cells are split where an edge runs, and each is then sampled once.

# The most patches that splitting adds, unless each polygon needs its few dozen.
border_patches <- 1.2e5
patches_per_polygon <- 40

#' A surface that reads polygons, as a field; or `NULL` for any other, or if no grid suits it
#' @inheritParams surface_field
#' @noRd
polygon_field <- function(surface, window, tolerance) {
  names <- names(Filter(is_polygon_lookup, raster_sources(surface)))
  if (length(names) == 0) {
    return(NULL)
  }
  # A jump is placed to within a fifth of `tolerance`, as a share of the window's extent.
  finest <- 0.2 * tolerance * sqrt(spatstat.geom::area(window))
  layers <- surface$value$covariates[names]
  shapes <- lapply(layers, `[[`, "windows")
  grid <- polygon_grid(surface, window, tolerance)
  if (is.null(grid)) {
    return(NULL)
  }
  around <- list(spatstat.geom::as.owin(grid$frame))
  borders <- list(x = NULL, y = NULL)
  for (k in which(first_alike(shapes) == seq_along(shapes))) {
    along <- border_places(layers[[k]], window, finest)
    sole <- sole_holder(layers[[k]], window, along)
    if (is.null(sole)) {
      borders <- Map(c, borders, along)
    } else {
      # Cells on the window's outline would otherwise read the neighbours.
      for (name in names[first_alike(shapes) == k]) {
        surface$value$covariates[[name]] <- polygon_lookup(around, layers[[name]]$values[sole])
      }
    }
  }
  budget <- max(border_patches, patches_per_polygon * max(lengths(shapes)))
  split_at_borders(surface, window, grid, borders, finest, budget)
}

#' For each element of a list, the first that is identical to it
#' @param items List.
#' @noRd
first_alike <- function(items) {
  vapply(items, function(item) Position(function(other) identical(other, item), items), 0)
}

#' Places along the borders of a layer's polygons, within a window's frame
#' @param layer A `ppkrige_layer` of polygons.
#' @param spacing Number: the distance between them, unless that makes far too many.
#' @inheritParams surface_field
#' @noRd
border_places <- function(layer, window, spacing) {
  box <- core_frame(window)
  edges <- polygon_edges(layer$windows, box, lookup_boxes(layer))
  sides <- sqrt((edges$x1 - edges$x0)^2 + (edges$y1 - edges$y0)^2)
  places_along(edges, box, max(spacing, sum(pmin(sides, box_diameter(box))) / 5e5))
}

#' The one polygon that holds all of a window, or else `NULL`
#' @param along List, from `border_places()`.
#' @inheritParams border_places
#' @noRd
sole_holder <- function(layer, window, along) {
  probes <- probe_points(window, 256)
  holder <- unique(lookup_holders(layer, probes$x, probes$y))
  if (length(holder) != 1 || is.na(holder)) {
    return(NULL)
  }
  # A border may follow the outline, but for rounding. It must not pass through the inside.
  margin <- 250 * border_width(list(window))
  outline <- list(exact_outline(window))
  for (corner in list(c(1, 1), c(-1, -1), c(1, -1), c(-1, 1))) {
    held <- first_holder(outline, along$x + margin * corner[1], along$y + margin * corner[2])
    along <- keep_rows(along, !is.na(held))
  }
  if (length(along$x) == 0) holder
}

#' The grid on which all that a surface reads, but for its polygons, may be taken as constant
#' @inheritParams surface_field
#' @return List: the `frame` and the `dims`; or `NULL` if it would be too large.
#' @noRd
polygon_grid <- function(surface, window, tolerance) {
  others <- surface
  others$value$covariates <- Filter(Negate(is_polygon_lookup), surface$value$covariates)
  named <- unlist(lapply(surface$value$variables, all.vars))
  if (length(raster_sources(others)) == 0 && !any(c("x", "y") %in% named)) {
    sides <- c(diff(window$xrange), diff(window$yrange))
    return(list(frame = core_frame(window), dims = round(pmax(sides / min(sides), 1))))
  }
  cells <- raster_field_cells(others, window, tolerance)
  if (is.null(cells)) {
    wanted <- sqrt(spatstat.geom::area(window) * tolerance / cells_for_tolerance)
    image <- finest_covariate(others$value)
    pixel <- cell_sides(image) %||% c(wanted, wanted)
    origin <- core_frame(image %||% window)[c(1, 3)]
    cells <- list(origin = origin, step = pixel / ceiling(pixel / wanted))
  }
  covering_grid(cells, window)
}

#' A field that is constant on the cells of a grid, which are split where they hold some places
#' @param grid List: the `frame` and the `dims`.
#' @param borders List: the `x` and `y` of those places.
#' @param finest Number: the side of a cell that needs no splitting.
#' @param budget Number: how many patches may be added.
#' @inheritParams surface_field
#' @noRd
split_at_borders <- function(surface, window, grid, borders, finest, budget) {
  cells <- grid_cells(grid)
  borders <- place_on_grid(lapply(borders, as.double), grid)
  at <- list(x = NULL, y = NULL)
  children <- NULL
  repeat {
    split <- if (max(cells$size) > finest) sort(unique(borders$cell))
    budget <- budget - 4 * length(split)
    if (length(split) == 0 || budget < 0) {
      break
    }
    first <- length(children) + length(cells$x) + 4 * (seq_along(split) - 1)
    children <- c(children, replace(numeric(length(cells$x)), split, first))
    at <- Map(c, at, cells[c("x", "y")])
    borders <- place_in_quarters(borders, cells, split)
    cells <- quarter_cells(cells, split)
  }
  at <- Map(c, at, samples_inside(cells, unique(borders$cell), window))
  children <- c(children, numeric(length(cells$x)))
  leaves <- keep_rows(at, children == 0)
  targets <- list(count = length(leaves$x), core = leaves)
  values <- over_targets(targets, function(x, y) surface_values(surface, x, y))
  values <- screen_values(values, function(index) keep_rows(leaves, index), window, surface)
  flat <- numeric(length(children))
  values <- replace(flat, children == 0, values)
  c(grid, list(values = values, slopes = list(x = flat, y = flat), children = children))
}

#' The centres of cells; but for one that is outside a window, a place in the part that is inside
#' @param cells List, from `grid_cells()` or `quarter_cells()`.
#' @param chosen Whole numbers: the cells in which it matters.
#' @inheritParams surface_field
#' @noRd
samples_inside <- function(cells, chosen, window) {
  at <- cells[c("x", "y")]
  outside <- chosen[is.na(first_holder(list(exact_outline(window)), at$x[chosen], at$y[chosen]))]
  if (length(outside) > 0) {
    size <- cells$size
    chords <- cell_chords(window_edges(window), at$x[outside], at$y[outside], size[1], size[2])
    # The longest chord of each cell is written last.
    chords <- keep_rows(chords[names(chords) != "cover"], order(chords$weight))
    at$x[outside[chords$cell]] <- (chords$x0 + chords$x1) / 2
    at$y[outside[chords$cell]] <- (chords$y0 + chords$y1) / 2
  }
  at
}
