#' Longitude and latitude, rasters and tables
#'
#' Points and polygons may come from sf or terra, and rasters from terra or stars. Each layer may
#' have its own *coordinate reference system* (CRS), which says where on the earth its coordinates
#' lie. `vignette("gis")` goes from such files to a GeoTIFF.
#'
#' @section The plane of a fit:
#' A fit measures distances and areas in one plane, which
#' [`sf::st_crs(fit)`][st_crs.local_intensity] gives. Other points and polygons are transformed to
#' it. Rasters keep their cells, and are looked up in their own CRS.
#'
#' | The points | The plane | Unit |
#' |---|---|---|
#' | Have a projected CRS, such as UTM | That CRS | Its own |
#' | Are in longitude and latitude | Equal-area, centred on `observed` | Kilometres |
#' | Have no CRS, as a `ppp` | Their coordinates as they are | That of `unitname()` |
#'
#' Distances in `pcf`, and `x` and `y` in a function or a formula, are in that unit. Intensities are
#' for each square of it, whatever the CRS of the map.
#'
#' The equal-area plane is Lambert's azimuthal one, and serves across the date line and at the
#' poles. There is a warning where the plane stretches distances by over 3%, about 3,000 km from its
#' centre, and more than a hemisphere is refused. A projected CRS gets a warning if its areas are
#' more than 10% from those on the ground, as in Web Mercator away from the equator.
#'
#' A layer with no CRS is refused beside longitude and latitude, beside layers in several systems,
#' and as a covariate. Beside layers that share one projected CRS it is taken to be in that, with a
#' warning.
#'
#' @section Edges in degrees:
#' The edges of a bounding box or a raster are meridians and parallels. A box runs east from `xmin`,
#' so `xmin = 176, xmax = -177` crosses the date line, as `xmin = 176, xmax = 183` does. The edges
#' of a polygon are great circles, even if it was made from a box; a message says so if that moves a
#' point to the other side of one. In any CRS, a point that is on an edge stays on it, so points lie
#' in their own `sf::st_bbox()`.
#'
#' @section Functions of longitude and latitude:
#' The names of its first two arguments say what a function in `lambda`, `detection` or a formula is
#' called with.
#'
#' | Arguments | Called with |
#' |---|---|
#' | `lon` and `lat`, or `longitude` and `latitude`, in either order | Degrees |
#' | `x` and `y`, or any others | The coordinates of the plane |
#'
#' The degrees are those of the points' own CRS, or of WGS 84 if that is projected. Longitudes run
#' from -180 to 180, or from 0 to 360 if some point's is over 180. Either way, an intensity is for
#' each square unit of the plane.
#'
#' There is a warning if a `function(x, y)` behaves like one of degrees, and if a
#' `function(lon, lat)` behaves like one of eastings and northings, or the points have no CRS. Each
#' is then called with the coordinates of the plane.
#'
#' @section Datums, and the settings of sf:
#' The best change from one datum to another may need a grid of shifts. The package uses the grids
#' that are installed, and downloads none, whatever `sf::sf_proj_network()` says. A layer whose CRS
#' is defined by an absent grid is refused. If there is a rougher way, it is taken, and a message
#' names the grid when the error may pass 5 metres or a thousandth of the data's width. That is a
#' warning if nothing bounds the error.
#'
#' `sf::sf_use_s2()` has no effect on results. Nor has `sf::st_axis_order()`: longitude or easting
#' always comes first, with a warning if that setting says otherwise for a layer.
#'
#' @section Covariates:
#' [ppkrige-covariates] says how rasters and polygons serve as covariates.
#'
#' @section Rasters as maps:
#' A terra or stars raster as `window` gives a raster of that class, with the same grid and CRS. A
#' cell that is `NA` in any of its layers stays `NA`. Each value is that at the cell's centre. With
#' any other `window`, `output = "terra"` or `"stars"` gives a raster in the plane of the fit.
#'
#' | Function | Layers |
#' |---|---|
#' | [predict()][predict.local_intensity] | `estimate` and `se`; for types, `maple` and `maple_se` |
#' | [predict_exceedance()] | `above_10`, and so on |
#' | [predict_quantile()] | `quantile_0.5`, and so on |
#' | [simulate()][simulate.local_intensity] | `sim_1`, `sim_2`, and so on |
#'
#' In stars the layers are attributes, which `merge()` turns into the bands of one file.
#'
#' @section Tables:
#' A data frame of coordinates has no CRS. Its columns may be called `x` and `y`, `easting` and
#' `northing`, `UTM_X` and `UTM_Y` or the like, in any case and order. Numbers that were read as
#' text are converted, and rows of `X` that are blank throughout are left out with a message.
#'
#' Columns such as `lon` and `lat` are found too, but are planar like any others, and get a warning.
#' Make them a layer with `sf::st_as_sf(table, coords = c("lon", "lat"), crs = 4326)`.
#'
#' @section Other columns:
#' Each row of `X` is one point. No column is read but the coordinates and the
#' [types][ppkrige-types], and those that look as if they should matter are named. That holds for
#' the attributes of a layer and the marks of a `ppp` too.
#'
#' | A column of | Such as | Gets a |
#' |---|---|---|
#' | Counts or sizes of groups, unless all are 1 | `count`, `n_birds`, `size` | Warning |
#' | Presences and absences | `presence`, `occurrenceStatus` | Warning |
#' | Times that differ, or weights | `year`, any `Date`, `biomass` | Message |
#' | Whole numbers that could be counts | `oaks` | Message |
#'
#' Drop the column, or `unmark()` the pattern, to silence that. Where an error names rows, they are
#' positions, as `X[rows, ]` takes them.
#'
#' @name ppkrige-gis
#' @examplesIf requireNamespace("sf", quietly = TRUE)
#' quakes <- sf::st_as_sf(datasets::quakes, coords = c("long", "lat"), crs = 4326)
#' area <- sf::st_bbox(c(xmin = 165, xmax = 190, ymin = -40, ymax = -10), crs = sf::st_crs(4326))
#' fit <- local_intensity(quakes, pcf = function(r) 1 + exp(-r / 200), observed = area)
#' predict(fit, locations = quakes[1:3, ]) # events per square kilometre
NULL
