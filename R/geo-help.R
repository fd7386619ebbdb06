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
#' poles. The edges of polygons in longitude and latitude are great circles, while those of a
#' bounding box or a raster are meridians and parallels. There is a warning where the plane
#' stretches distances by over 3%, about 3,000 km from its centre, and more than a hemisphere is
#' refused. A projected CRS gets a warning if its areas are more than 10% from those on the ground,
#' as in Web Mercator away from the equator.
#'
#' A layer with no CRS is refused beside longitude and latitude, beside layers in several systems,
#' and as a covariate. Beside layers that share one projected CRS it is taken to be in that, with a
#' warning.
#'
#' @section Covariates:
#' A formula finds its covariates by name in `data`, or else in your workspace.
#'
#' | In `data` | Covariates |
#' |---|---|
#' | A raster | One for each layer, band or attribute; categories are a factor |
#' | Polygons with attributes | One for each attribute; where polygons overlap, the first counts |
#' | Polygons with none, or an `owin`, named in a list | Whether a place is inside |
#' | An image or a `function(x, y)`, named in a list | Its values |
#'
#' A place takes the value of the cell that holds it, or of the next cell if that is `NA`.
#' Covariates must be known all over the observed window. The likelihood is summed over a grid that
#' follows their cells, with the exact area of the window in each, so no plot is too small to count.
#'
#' A fit keeps a copy of its covariates, and needs no file afterwards. Of a raster with more than 4
#' million cells it reads only about that many, around the observed window, or else what that and
#' `window` need. A message then says how far it can predict.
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
#' @name ppkrige-gis
#' @examplesIf requireNamespace("sf", quietly = TRUE)
#' quakes <- sf::st_as_sf(datasets::quakes, coords = c("long", "lat"), crs = 4326)
#' area <- sf::st_bbox(c(xmin = 165, xmax = 190, ymin = -40, ymax = -10), crs = sf::st_crs(4326))
#' fit <- local_intensity(quakes, pcf = function(r) 1 + exp(-r / 200), observed = area)
#' predict(fit, locations = quakes[1:3, ]) # events per square kilometre
NULL
